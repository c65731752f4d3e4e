//! The focus: the nodes into which values are implied forward.
//!
//! A select line can imply thousands of values, of which only those in the fanin of the fault's outputs matter. A gate
//! that has a value is examined wherever it is, so the search is sound and complete under any focus.

use crate::circuit::{Circuit, Fault, Kind, Lit, NodeId};
use crate::lists::Lists;
use crate::tunables;

/// A few gates that follow each other in a depth-first walk from the outputs.
#[derive(Clone, Copy, PartialEq)]
pub struct Cluster(u32);

const UNOBSERVED: Cluster = Cluster(0);

/// The fanin cone of each fanout-free region. In depth-first order a cone is a few runs of clusters, so that it takes
/// little memory and no walk.
pub struct FaninCones {
    /// For each node; `UNOBSERVED` if it has no path to an output.
    clusters: Vec<Cluster>,
    count: usize,
    /// For each root, the start and the end of each run. They may hold gates that are not in the cone.
    runs: Lists<[u32; 2]>,
}

impl FaninCones {
    pub fn new(circuit: &Circuit) -> Self {
        let (mut clusters, mut gates) = (vec![UNOBSERVED; circuit.nodes()], 0);
        let mut way: Vec<(NodeId, usize)> =
            circuit.outputs().iter().rev().map(|lit| (lit.node(), 0)).collect();
        while let Some((node, done)) = way.pop() {
            if let Some(fanin) = circuit.fanins(node).get(done) {
                way.push((node, done + 1));
                way.extend((clusters[fanin.node().index()] == UNOBSERVED).then_some((fanin.node(), 0)));
            } else {
                clusters[node.index()] = Cluster(1 + gates / tunables::CLUSTER_GATES);
                gates += u32::from(circuit.kind(node) != Kind::Input);
            }
        }
        let (mut runs, mut own, mut region) = (Lists::new(), Vec::new(), Vec::new());
        for root in circuit.node_ids() {
            region.extend((circuit.root(root) == root).then_some(root));
            while let Some(node) = region.pop() {
                if node != root && circuit.root(node) == node {
                    own.extend_from_slice(runs.get(node.0));
                } else if circuit.kind(node) != Kind::Input {
                    let Cluster(at) = clusters[node.index()];
                    own.push([at, at + 1]);
                    region.extend(circuit.fanins(node).iter().map(|lit| lit.node()));
                }
            }
            join(&mut own);
            runs.push(own.drain(..));
        }
        Self { clusters, count: (gates / tunables::CLUSTER_GATES) as usize + 2, runs }
    }

    pub fn cluster(&self, node: NodeId) -> Cluster {
        self.clusters[node.index()]
    }

    /// Whether a node has a path to an output.
    #[inline]
    pub fn is_observed(&self, node: NodeId) -> bool {
        self.cluster(node) != UNOBSERVED
    }
}

/// Joins the runs that touch, and then the nearest ones until few are left.
fn join(runs: &mut Vec<[u32; 2]>) {
    let close = |runs: &mut Vec<[u32; 2]>, gap: u32| {
        runs.dedup_by(|next, run| {
            let joins = next[0] <= run[1] + gap;
            run[1] = if joins { run[1].max(next[1]) } else { run[1] };
            joins
        });
    };
    runs.sort_by_key(|run| run[0]);
    close(runs, 0);
    let mut gap = 1;
    while runs.len() > tunables::CONE_RUNS {
        close(runs, gap);
        gap *= 2;
    }
}

pub struct Focus<'a> {
    circuit: &'a Circuit,
    cones: &'a FaninCones,
    /// Whether every node is in focus, whatever `clusters` says.
    everywhere: bool,
    /// A bit for each cluster.
    clusters: Vec<u64>,
}

impl<'a> Focus<'a> {
    pub fn new(circuit: &'a Circuit, cones: &'a FaninCones) -> Self {
        Self { circuit, cones, everywhere: true, clusters: vec![0; cones.count / 64 + 1] }
    }

    #[inline(always)]
    pub fn has(&self, Cluster(at): Cluster) -> bool {
        (self.clusters[at as usize / 64] >> (at % 64) & 1 == 1) | self.everywhere
    }

    pub fn everywhere(&mut self) {
        self.everywhere = true;
    }

    pub fn is_everywhere(&self) -> bool {
        self.everywhere
    }

    /// Keeps only the fanin of a fault's region and of its launch condition.
    pub fn on(&mut self, fault: &Fault) {
        self.everywhere = false;
        self.clusters.fill(0);
        for node in fault.launch.map(Lit::node).into_iter().chain([fault.node]) {
            self.widen(node);
        }
    }

    /// Adds the fanin of a node's region. Returns whether that is new.
    pub fn widen(&mut self, node: NodeId) -> bool {
        let mut new = 0;
        let mut add = |word: &mut u64, bits: u64| {
            new |= bits & !*word;
            *word |= bits;
        };
        for &[start, end] in self.cones.runs.get(self.circuit.root(node).0) {
            let (head, tail) = (u64::MAX << (start % 64), u64::MAX >> (63 - (end - 1) % 64));
            match &mut self.clusters[start as usize / 64..=(end as usize - 1) / 64] {
                [first, middle @ .., last] => {
                    add(first, head);
                    middle.iter_mut().for_each(|word| add(word, u64::MAX));
                    add(last, tail);
                }
                only => add(&mut only[0], head & tail),
            }
        }
        new != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::faultsim::reference::random_circuit;

    #[test]
    fn a_focus_holds_the_gates_before_its_fault_and_not_all_others() {
        let circuit = random_circuit(1, 200, 3000, 0);
        let (cones, mut left_out) = (FaninCones::new(&circuit), 0);
        let mut focus = Focus::new(&circuit, &cones);
        for fault in circuit.faults().iter().step_by(7).filter(|fault| cones.is_observed(fault.node)) {
            focus.on(fault);
            let holds = |node: &NodeId| circuit.kind(*node) == Kind::Input || focus.has(cones.cluster(*node));
            assert!(circuit.fanin_cone([fault.node]).iter().all(holds));
            left_out += circuit.node_ids().filter(|node| cones.is_observed(*node) && !holds(node)).count();
        }
        assert!(left_out > 0);
    }
}
