//! Each node's readers with their other inputs, laid out so that propagation passes an idle gate quickly.

use super::focus::{Cluster, FaninCones};
use super::term::Term;
use crate::circuit::{Circuit, Kind, NodeId};
use crate::lists::Lists;

#[derive(Clone, Copy)]
pub(super) struct Reader {
    pub node: NodeId,
    pub cluster: Cluster,
    /// Up to three of its other inputs, padded with a term that is always true.
    pub others: [Term; 3],
    /// The inversion of the edge.
    pub inverted: bool,
    pub xor: bool,
    /// Whether it has more inputs than `others` holds.
    pub wide: bool,
}

pub struct Readers {
    lists: Lists<Reader>,
    pub(super) cones: FaninCones,
}

impl Readers {
    pub fn new(circuit: &Circuit) -> Self {
        let (always, cones) = (Term::always(circuit), FaninCones::new(circuit));
        let edges = circuit.node_ids().flat_map(|node| {
            let (fanins, cluster) = (circuit.fanins(node), cones.cluster(node));
            fanins.iter().enumerate().map(move |(pin, source)| {
                let mut others = fanins[..pin].iter().chain(&fanins[pin + 1..]).map(|&lit| Term::good(lit));
                let others = std::array::from_fn(|_| others.next().unwrap_or(always));
                let xor = circuit.kind(node) == Kind::Xor;
                (
                    source.node().0,
                    Reader {
                        node,
                        cluster,
                        others,
                        inverted: source.inverted(),
                        xor,
                        wide: fanins.len() > 4,
                    },
                )
            })
        });
        Self { lists: Lists::grouped(circuit.nodes(), edges), cones }
    }

    #[inline(always)]
    pub(super) fn of(&self, node: NodeId) -> &[Reader] {
        self.lists.get(node.0)
    }
}
