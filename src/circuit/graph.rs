//! A combinational circuit of AND and XOR nodes with inverting edges, in flat arrays.
//!
//! Nodes are numbered by level, so a node's fanins come before it, and input `i` is node `i`. Inverters and
//! buffers are gone, except where one is a fanout stem with faults of its own.

use petgraph::Direction;
use petgraph::visit::{Dfs, GraphBase, IntoNeighbors, IntoNeighborsDirected, Reversed, Visitable, Walker};
use rustc_hash::FxHashSet;

use super::ids::{FaultId, Lit, NodeId, SiteId};
use crate::lists::Lists;
use crate::logic::Logic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Input,
    /// A value that no test controls or knows.
    Unknown,
    /// Of any number of fanins: a buffer with one, the constant 1 with none.
    And,
    /// Of two fanins.
    Xor,
}

/// A class of equivalent faults: a stuck line, which may also need a launch condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub node: NodeId,
    /// The stuck fanin of the node; its output where there is none.
    pub pin: Option<u32>,
    /// The stuck value, after the edge's inversion.
    pub stuck: bool,
    /// One member of the class, as the builder's user knows it: a site and its stuck value.
    pub site: (SiteId, bool),
    /// A literal that must be 1 in the good circuit, or the fault has no effect. For a transition fault, it says that
    /// the line had its old value in the frame before. A stuck-at fault has none.
    pub launch: Option<Lit>,
}

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub struct Circuit {
    pub(super) kinds: Vec<Kind>,
    pub(super) fanins: Lists<Lit>,
    pub(super) fanouts: Lists<Lit>,
    pub(super) levels: Vec<u32>,
    pub(super) roots: Vec<NodeId>,
    /// For each node, the first from it on whose reader has a side input that no later gate of the region has.
    pub(super) skips: Vec<NodeId>,
    pub(super) inputs: usize,
    pub(super) outputs: Vec<Lit>,
    pub(super) output_of: Vec<u32>,
    pub(super) probes: Vec<Lit>,
    pub(super) faults: Vec<Fault>,
    /// For each site, the faults that its two stuck values belong to.
    pub(super) classes: Vec<[FaultId; 2]>,
    /// The lowest index of an output to which an unknown value has a path.
    pub(super) first_unknown_output: Option<usize>,
}

impl Circuit {
    pub fn nodes(&self) -> usize {
        self.kinds.len()
    }

    /// All nodes, in level order.
    pub fn node_ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + Clone + use<> {
        (0..self.nodes() as u32).map(NodeId)
    }

    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// What a test observes. Each has a node of its own, which has no fanout.
    pub fn outputs(&self) -> &[Lit] {
        &self.outputs
    }

    /// Values that can be asked for but that no test observes.
    pub fn probes(&self) -> &[Lit] {
        &self.probes
    }

    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    pub fn fault_ids(&self) -> impl Iterator<Item = FaultId> + use<> {
        (0..self.faults.len()).map(FaultId::new)
    }

    #[inline(always)]
    pub fn fault(&self, id: FaultId) -> &Fault {
        &self.faults[id.index()]
    }

    #[cfg(test)]
    pub fn set_launch(&mut self, id: FaultId, launch: Lit) {
        self.faults[id.index()].launch = Some(launch);
    }

    /// The fault whose class holds this site stuck at this value.
    pub fn fault_at(&self, site: SiteId, stuck: bool) -> FaultId {
        self.classes[site.0 as usize][usize::from(stuck)]
    }

    /// Whether an unknown value has a path to an output.
    pub fn has_unknowns(&self) -> bool {
        self.first_unknown_output.is_some()
    }

    /// Whether an unknown value has a path to one of the first `outputs` outputs.
    pub fn captures_unknowns(&self, outputs: usize) -> bool {
        self.first_unknown_output.is_some_and(|first| first < outputs)
    }

    #[inline(always)]
    pub fn kind(&self, node: NodeId) -> Kind {
        self.kinds[node.index()]
    }

    #[inline(always)]
    pub fn fanins(&self, node: NodeId) -> &[Lit] {
        self.fanins.get(node.0)
    }

    /// The nodes that read this one, each with the inversion of its edge.
    #[inline(always)]
    pub fn fanouts(&self, node: NodeId) -> &[Lit] {
        self.fanouts.get(node.0)
    }

    #[inline(always)]
    pub fn level(&self, node: NodeId) -> usize {
        self.levels[node.index()] as usize
    }

    /// The stem or output at which this node's fanout-free region ends.
    #[inline(always)]
    pub fn root(&self, node: NodeId) -> NodeId {
        self.roots[node.index()]
    }

    /// The index in `outputs` of the output that this node is.
    #[inline(always)]
    pub fn output_of(&self, node: NodeId) -> Option<usize> {
        let index = self.output_of[node.index()];
        (index != NONE).then_some(index as usize)
    }

    /// A gate's value in three-valued logic. `fanin` gives the value on each pin, after the edge's inversion.
    #[inline]
    pub fn evaluate(&self, node: NodeId, fanin: impl Fn(usize, Lit) -> Logic) -> Logic {
        let values = self.fanins(node).iter().enumerate().map(|(pin, &lit)| fanin(pin, lit));
        match self.kind(node) {
            Kind::And => values.fold(Logic::One, |all, value| all & value),
            Kind::Xor => values.fold(Logic::Zero, |sum, value| sum ^ value),
            Kind::Input | Kind::Unknown => Logic::X,
        }
    }

    /// These nodes and all that they have a path to, in level order.
    pub fn fanout_cone(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        reachable(self, nodes)
    }

    /// These nodes and all that have a path to them, in level order.
    pub fn fanin_cone(&self, nodes: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        reachable(Reversed(self), nodes)
    }

    /// Gives each gate the bits that mark the inputs of its fanin cone.
    pub(crate) fn spread_marks(&self, marks: &mut [u64]) {
        for node in self.node_ids().skip(self.inputs()) {
            marks[node.index()] =
                self.fanins(node).iter().fold(0, |all, lit| all | marks[lit.node().index()]);
        }
    }

    /// The literal that is 1 where the fault changes its line.
    #[inline]
    pub fn activation(&self, fault: &Fault) -> Lit {
        fault.pin.map_or(Lit::new(fault.node, false), |pin| self.fanins(fault.node)[pin as usize])
            ^ fault.stuck
    }

    /// Visits what an active fault needs to flip its region's root: its launch condition, and the side inputs on the
    /// way.
    ///
    /// A literal that is visited with `Kind::And` must be 1. One that is visited with `Kind::Xor` need only be known.
    #[inline]
    pub fn conditions(&self, fault: &Fault, mut visit: impl FnMut(Lit, Kind)) {
        if let Some(launch) = fault.launch {
            visit(launch, Kind::And);
        }
        let mut node = fault.node;
        if let Some(pin) = fault.pin {
            let sides = self.fanins(node).iter().enumerate().filter(|&(at, _)| at != pin as usize);
            sides.for_each(|(_, &side)| visit(side, self.kind(node)));
        }
        loop {
            node = self.skips[node.index()];
            let [reader] = self.fanouts(node) else { return };
            let sides = self.fanins(reader.node()).iter().filter(|side| side.node() != node);
            sides.for_each(|&side| visit(side, self.kind(reader.node())));
            node = reader.node();
        }
    }
}

fn reachable<G>(graph: G, starts: impl IntoIterator<Item = NodeId>) -> Vec<NodeId>
where
    G: IntoNeighbors<NodeId = NodeId> + Visitable,
{
    let search = Dfs::from_parts(starts.into_iter().collect(), graph.visit_map());
    let mut nodes: Vec<NodeId> = search.iter(graph).collect();
    nodes.sort_unstable();
    nodes
}

// With these traits, petgraph's algorithms run on the flat arrays, with no copy.
impl GraphBase for Circuit {
    type NodeId = NodeId;
    type EdgeId = ();
}

impl Visitable for Circuit {
    // A set, so that a walk costs its own cone and not the whole circuit.
    type Map = FxHashSet<NodeId>;

    fn visit_map(&self) -> Self::Map {
        FxHashSet::default()
    }

    fn reset_map(&self, map: &mut Self::Map) {
        map.clear();
    }
}

impl<'c> IntoNeighbors for &'c Circuit {
    type Neighbors = std::iter::Map<std::slice::Iter<'c, Lit>, fn(&Lit) -> NodeId>;

    fn neighbors(self, node: NodeId) -> Self::Neighbors {
        self.neighbors_directed(node, Direction::Outgoing)
    }
}

impl IntoNeighborsDirected for &Circuit {
    type NeighborsDirected = Self::Neighbors;

    fn neighbors_directed(self, node: NodeId, direction: Direction) -> Self::Neighbors {
        let edges = if direction == Direction::Outgoing { self.fanouts(node) } else { self.fanins(node) };
        edges.iter().map(|lit| lit.node())
    }
}
