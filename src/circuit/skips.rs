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
