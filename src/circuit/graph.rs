//! A combinational circuit of AND and XOR nodes with inverting edges, in flat arrays.
//!
//! Nodes are numbered by level, so a node's fanins come before it, and input `i` is node `i`. Inverters and
//! buffers are gone, except where one is a fanout stem with faults of its own.

use std::ops::{BitXor, Not};

use super::SiteId;
use crate::lists::Lists;

pub type Node = u32;

/// A node or its inverse. As a requirement, it says that the value is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    #[inline]
    pub fn new(node: Node, inverted: bool) -> Self {
        Self(node << 1 | u32::from(inverted))
    }

    #[inline]
    pub fn node(self) -> Node {
        self.0 >> 1
    }

    #[inline]
    pub fn inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// For tables with an entry for each literal.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;
    #[inline]
    fn bitxor(self, invert: bool) -> Self {
        Self(self.0 ^ u32::from(invert))
    }
}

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

/// A class of equivalent stuck-at faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub node: Node,
    /// The stuck fanin of the node; its output where there is none.
    pub pin: Option<u32>,
    /// The stuck value, after the edge's inversion.
    pub stuck: bool,
    /// One member of the class, as the builder's user knows it: a site and its stuck value.
    pub site: (SiteId, bool),
}

pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub struct Circuit {
    pub(super) kinds: Vec<Kind>,
    pub(super) fanins: Lists<Lit>,
    pub(super) fanouts: Lists<Lit>,
    pub(super) levels: Vec<u32>,
    pub(super) roots: Vec<Node>,
    pub(super) inputs: usize,
    pub(super) outputs: Vec<Lit>,
    pub(super) output_of: Vec<u32>,
    pub(super) probes: Vec<Lit>,
    pub(super) faults: Vec<Fault>,
    /// For each site, the faults that its two stuck values belong to.
    pub(super) classes: Vec<[u32; 2]>,
    pub(super) has_unknowns: bool,
}

impl Circuit {
    pub fn nodes(&self) -> usize {
        self.kinds.len()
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

    /// The index of the fault whose class holds this site stuck at this value.
    pub fn fault_at(&self, site: SiteId, stuck: bool) -> usize {
        self.classes[site.0 as usize][usize::from(stuck)] as usize
    }

    /// Whether an unknown value has a path to an output.
    pub fn has_unknowns(&self) -> bool {
        self.has_unknowns
    }

    #[inline(always)]
    pub fn kind(&self, node: Node) -> Kind {
        self.kinds[node as usize]
    }

    #[inline(always)]
    pub fn fanins(&self, node: Node) -> &[Lit] {
        self.fanins.get(node)
    }

    /// The nodes that read this one, each with the inversion of its edge.
    #[inline(always)]
    pub fn fanouts(&self, node: Node) -> &[Lit] {
        self.fanouts.get(node)
    }

    #[inline(always)]
    pub fn level(&self, node: Node) -> usize {
        self.levels[node as usize] as usize
    }

    /// The stem or output at which this node's fanout-free region ends.
    #[inline(always)]
    pub fn root(&self, node: Node) -> Node {
        self.roots[node as usize]
    }

    /// The index in `outputs` of the output that this node is.
    #[inline(always)]
    pub fn output_of(&self, node: Node) -> Option<usize> {
        let index = self.output_of[node as usize];
        (index != NONE).then_some(index as usize)
    }

    /// The literal that is 1 where the fault changes its line.
    #[inline]
    pub fn activation(&self, fault: &Fault) -> Lit {
        fault.pin.map_or(Lit::new(fault.node, false), |pin| self.fanins(fault.node)[pin as usize])
            ^ fault.stuck
    }

    /// Visits the side inputs between a fault and its region's root, with the kind of node that reads each.
    ///
    /// An active fault flips the root exactly when those of AND nodes are 1 and those of XOR nodes are known.
    #[inline]
    pub fn side_inputs(&self, fault: &Fault, mut visit: impl FnMut(Lit, Kind)) {
        let mut node = fault.node;
        if let Some(pin) = fault.pin {
            let sides = self.fanins(node).iter().enumerate().filter(|&(at, _)| at != pin as usize);
            sides.for_each(|(_, &side)| visit(side, self.kind(node)));
        }
        while let [reader] = self.fanouts(node) {
            let sides = self.fanins(reader.node()).iter().filter(|side| side.node() != node);
            sides.for_each(|&side| visit(side, self.kind(reader.node())));
            node = reader.node();
        }
    }
}
