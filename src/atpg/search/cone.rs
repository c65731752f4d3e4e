//! The fault's cone: the nodes that it may change, given what is already fixed. A propagation path is chosen in it.

use super::limits::SearchLimits;
use super::propagate::Propagator;
use super::term::{FAULTY, GOOD, PATH, Reason, Term};
use super::trail::{IN_CONE, OUTSIDE, ROOT};
use crate::atpg::testability::IMPOSSIBLE;
use crate::atpg::witness::Witness;
use crate::circuit::{Agenda, Kind, Lit, NodeId};

/// What a node adds to a path's cost if the witness does not already carry the fault through it.
const AGAINST_WITNESS: u32 = 24;

pub struct Cone {
    /// In level order, so the root comes first.
    nodes: Vec<NodeId>,
    /// Whether outputs were left out. A failure to find a path then proves nothing.
    pub truncated: bool,
    /// For each node of the cone, the cost of the cheapest path from its input to an output.
    distances: Vec<u32>,
    /// For each node of the cone, whether only XORs and buffers lie before it, so that the fault is sure to flip it.
    flipped: Vec<bool>,
}

impl Cone {
    pub fn new(nodes: usize) -> Self {
        Self { nodes: Vec::new(), truncated: false, distances: vec![0; nodes], flipped: vec![false; nodes] }
    }

    /// Marks the cone of `root`, within the limits on outputs and nodes. Returns false if it reaches none.
    pub fn mark(
        &mut self,
        logic: &mut Propagator,
        agenda: &mut Agenda,
        root: NodeId,
        limits: SearchLimits,
    ) -> bool {
        let (circuit, mut node, mut outputs) = (logic.circuit, root, 0);
        logic.trail.set_role(root, ROOT);
        logic.has_cone = true;
        loop {
            let flips = if node == root { Some(true) } else { self.flips(logic, node) };
            if node == root || flips != Some(false) && may_differ(logic, node) {
                self.flipped[node.index()] = flips == Some(true);
                self.nodes.push(node);
                circuit.fanouts(node).iter().for_each(|reader| agenda.push(reader.node()));
                outputs += usize::from(circuit.output_of(node).is_some());
            }
            logic.work += 2;
            let Some(next) = agenda.pop() else { break };
            if outputs == limits.outputs {
                self.truncated = true;
                break;
            } else if self.nodes.len() == limits.window {
                logic.horizon = Some(next);
                break;
            }
            node = next;
        }
        agenda.clear();
        // The faulty values found on the way have nothing more to imply.
        logic.propagated = logic.trail.terms.len();
        outputs > 0 || logic.horizon.is_some()
    }

    /// Whether the fault flips an XOR or a buffer, where that is the same in every test. Two flips cancel, which no
    /// short proof by clauses shows.
    #[inline]
    fn flips(&self, logic: &Propagator, node: NodeId) -> Option<bool> {
        let flips = |lit: &Lit| match logic.trail.role(lit.node()) {
            OUTSIDE => Some(false),
            _ => self.flipped[lit.node().index()].then_some(true),
        };
        match logic.circuit.fanins(node) {
            [only] => flips(only),
            [a, b] if logic.circuit.kind(node) == Kind::Xor => Some(flips(a)? != flips(b)?),
            _ => None,
        }
    }

    /// Widens the focus to the fanin of the cone's outputs. Returns whether it grew.
    pub fn focus(&self, logic: &mut Propagator) -> bool {
        self.nodes
            .iter()
            .rev()
            .fold(false, |grew, &node| (logic.is_exit(node) && logic.focus.widen(node)) | grew)
    }

    /// Whether the values that were implied since `mark` block the fault on the way to all the outputs that it found.
    pub fn is_cut_off(&mut self, logic: &Propagator) -> bool {
        let (circuit, trail) = (logic.circuit, &logic.trail);
        for &node in self.nodes.iter().rev() {
            let good = trail.value(Term::of(node, GOOD));
            let equal = good != 0 && good == trail.value(trail.in_plane(Term::of(node, GOOD), FAULTY));
            let leads_out = circuit.output_of(node).is_some()
                || logic.onward(node).any(|next| self.distances[next.node().index()] == 0);
            self.distances[node.index()] = u32::from(equal || !leads_out);
        }
        self.distances[self.nodes[0].index()] != 0
    }

    /// Finds each node's distance to an output, and unmarks the nodes that lead to none.
    pub fn measure(&mut self, logic: &mut Propagator, mut witness: Option<&mut Witness>) {
        if let Some(witness) = &mut witness {
            witness.flip(logic.circuit, &self.nodes, |node| logic.trail.role(node) != OUTSIDE);
        }
        for &node in self.nodes[1..].iter().rev() {
            let onward = logic.onward(node).map(|next| self.distances[next.node().index()]).min();
            match logic.is_exit(node).then_some(0).or(onward) {
                Some(rest) => {
                    self.distances[node.index()] =
                        rest.saturating_add(side_cost(logic, witness.as_deref(), node));
                }
                None => logic.trail.set_role(node, OUTSIDE),
            }
        }
    }

    /// Decides a path from the root, and returns its output. Returns `None` on a conflict.
    pub fn choose_path(&self, logic: &mut Propagator) -> Option<NodeId> {
        let mut node = self.nodes[0];
        while !logic.is_exit(node) {
            let open = logic.onward(node).filter(|&next| logic.trail.value(next) >= 0);
            let next =
                open.min_by_key(|&next| (logic.trail.value(next) == 0, self.distances[next.node().index()]));
            node = next.expect("propagation leaves a way on").node();
            let path = Term::of(node, PATH);
            if logic.trail.value(path) == 0 && !logic.decide(path) {
                return None;
            }
        }
        Some(node)
    }

    pub fn unmark(&mut self, logic: &mut Propagator) {
        self.nodes.drain(..).for_each(|node| logic.trail.set_role(node, OUTSIDE));
        (self.truncated, logic.has_cone, logic.horizon) = (false, false, None);
    }
}

/// Takes a node into the cone, unless its good and faulty values are sure to be equal.
#[inline]
fn may_differ(logic: &mut Propagator, node: NodeId) -> bool {
    let fanins = logic.circuit.fanins(node);
    let faulty = |lit| logic.trail.value(logic.trail.term(lit, FAULTY));
    let value = if logic.circuit.kind(node) == Kind::Xor {
        -faulty(fanins[0]) * faulty(fanins[1])
    } else {
        fanins.iter().fold(1, |least, &lit| least.min(faulty(lit)))
    };
    if value != 0 {
        if value == logic.trail.value(Term::of(node, GOOD)) {
            return false;
        }
        logic.assign(Term::of(node, FAULTY).flip_if(value < 0), Reason::Decision);
    }
    logic.trail.set_role(node, IN_CONE);
    true
}

/// The cost of setting a node's side inputs so that the fault passes through it.
#[inline]
fn side_cost(logic: &Propagator, witness: Option<&Witness>, node: NodeId) -> u32 {
    let (xor, cost) = (logic.circuit.kind(node) == Kind::Xor, |lit| logic.testability.cost(lit));
    let mut sum = 1u32;
    for &lit in logic.circuit.fanins(node).iter().filter(|lit| logic.trail.value(Term::good(**lit)) == 0) {
        let cost = match xor {
            true if logic.testability.is_known(lit) => 0,
            true => cost(lit).min(cost(!lit)),
            false => cost(lit),
        };
        let outside = logic.trail.role(lit.node()) == OUTSIDE;
        sum = sum.saturating_add(if outside { cost.min(IMPOSSIBLE / 64) } else { 4 });
    }
    match witness {
        Some(witness) if witness.differs(node) => sum / 8,
        Some(witness) if witness.is_complete() => sum.saturating_add(AGAINST_WITNESS << 12),
        Some(_) => sum.saturating_add(AGAINST_WITNESS),
        None => sum,
    }
}
