//! The gates that add nothing to a fault's conditions, because later gates of its region have the same side inputs.
//!
//! With these skipped, a fault in a deep region costs its distinct side inputs, and not the region's depth.

use super::graph::{Circuit, Kind};
use super::ids::NodeId;

/// For each node, the first from it towards its root whose reader is no such gate.
pub fn skips(circuit: &Circuit) -> Vec<NodeId> {
    let mut skips: Vec<NodeId> = circuit.node_ids().collect();
    // For each literal, the AND gates between here and the root that read it.
    let mut asked = vec![0u32; 2 * circuit.nodes()];
    let roots = circuit.node_ids().filter(|&node| circuit.root(node) == node);
    let mut way: Vec<(NodeId, bool)> = roots.map(|root| (root, true)).collect();
    while let Some((gate, enters)) = way.pop() {
        let fanins = circuit.fanins(gate);
        let needed = if circuit.kind(gate) == Kind::And { fanins } else { &[] };
        if !enters {
            needed.iter().for_each(|lit| asked[lit.index()] -= 1);
            continue;
        }
        // The input that carries the fault has no other reader, so it is always new.
        let is_idle = needed.iter().filter(|lit| asked[lit.index()] == 0).count() == 1;
        needed.iter().for_each(|lit| asked[lit.index()] += 1);
        way.push((gate, false));
        for source in fanins.iter().map(|lit| lit.node()).filter(|&source| circuit.root(source) != source) {
            if is_idle {
                skips[source.index()] = skips[gate.index()];
            }
            way.push((source, true));
        }
    }
    skips
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::circuit::{Builder, Fault, Lit};
    use crate::faultsim::reference::random_circuit;

    fn conditions(circuit: &Circuit, fault: &Fault) -> Vec<(Lit, bool)> {
        let mut all = Vec::new();
        circuit.conditions(fault, |side, kind| all.push((side, kind == Kind::And)));
        all
    }

    #[test]
    fn skipping_loses_no_condition() {
        for seed in 0..200 {
            let circuit = random_circuit(seed, 3, 12 + seed as usize % 30, 0);
            let stepwise = Circuit { skips: circuit.node_ids().collect(), ..circuit.clone() };
            for fault in circuit.faults() {
                let [few, all] = [&circuit, &stepwise].map(|one| BTreeSet::from_iter(conditions(one, fault)));
                assert_eq!(few, all, "seed {seed}");
            }
        }
    }

    #[test]
    fn a_deep_chain_costs_its_distinct_side_inputs() {
        let mut builder = Builder::default();
        let (first, sides) = (builder.input(), [builder.input(), builder.input()]);
        let mut last = builder.site(first).0;
        for gate in 0..1000 {
            last = !builder.and(&[last, sides[gate % 2] ^ (gate == 500)]);
        }
        builder.output(last);
        let circuit = builder.finish();
        assert!(circuit.faults().iter().all(|fault| (3..=4).contains(&conditions(&circuit, fault).len())));
    }
}
