//! The nodes that the fault may change, given what is already fixed, and the choice of a path through them.

use super::{FAULTY, GOOD, PATH, Reason, Search, TWIST, Term};
use crate::atpg::costs::IMPOSSIBLE;
use crate::circuit::{Kind, Node};

/// What a node adds to a path's cost where the model does not already carry the fault through it.
const AGAINST_MODEL: u32 = 24;

impl Search<'_> {
    /// Marks the cone up to so many outputs; false if it reaches none.
    pub(super) fn mark_cone(&mut self, most_outputs: usize) -> bool {
        let (circuit, mut node, mut outputs) = (self.circuit, self.root, 0);
        self.values[(node << 3 | TWIST) as usize] = 1;
        loop {
            if node == self.root || self.may_differ(node) {
                self.cone.push(node);
                circuit.fanouts(node).iter().for_each(|reader| self.agenda.push(reader.node()));
                outputs += usize::from(circuit.output_of(node).is_some());
            }
            self.work += 2;
            let Some(next) = self.agenda.pop() else { break };
            if outputs == most_outputs {
                self.agenda.clear();
                self.exact = false;
                break;
            }
            node = next;
        }
        // The faulty values found on the way have nothing more to imply.
        self.propagated = self.trail.len();
        if outputs == 0 {
            return false;
        }
        if !self.loose {
            let outputs = self.cone.iter().filter(|&&node| circuit.output_of(node).is_some());
            self.focus = outputs.fold(0, |all, &node| all | self.costs.reach(node));
        }
        if let Some(model) = &mut self.model {
            model.flip(circuit, &self.cone, |node| self.values[(node << 3 | TWIST) as usize] != 0);
        }
        for at in (1..self.cone.len()).rev() {
            let node = self.cone[at];
            let onward = self.onward(node).map(|next| self.distances[next.node() as usize]).min();
            match onward.or(circuit.output_of(node).map(|_| 0)) {
                Some(rest) => self.distances[node as usize] = rest.saturating_add(self.toll(node)),
                None => self.values[(node << 3 | TWIST) as usize] = 0,
            }
        }
        true
    }

    /// Takes a node into the cone, unless its two values are sure to be equal.
    #[inline]
    fn may_differ(&mut self, node: Node) -> bool {
        let fanins = self.circuit.fanins(node);
        let value = if self.circuit.kind(node) == Kind::Xor {
            -self.value(self.term(fanins[0], FAULTY)) * self.value(self.term(fanins[1], FAULTY))
        } else {
            fanins.iter().fold(1, |least, &lit| least.min(self.value(self.term(lit, FAULTY))))
        };
        if value != 0 {
            if value == self.value(Term::of(node, GOOD)) {
                return false;
            }
            self.assign(Term::of(node, FAULTY).flip_if(value < 0), Reason::Decision);
        }
        self.values[(node << 3 | TWIST) as usize] = FAULTY as i8;
        true
    }

    /// The cost of opening a node's side inputs.
    #[inline]
    fn toll(&self, node: Node) -> u32 {
        let xor = self.circuit.kind(node) == Kind::Xor;
        let mut toll = 1u32;
        for &lit in self.circuit.fanins(node).iter().filter(|lit| self.value(Term::good(**lit)) == 0) {
            let cost = if xor { self.costs.of(lit).min(self.costs.of(!lit)) } else { self.costs.of(lit) };
            toll =
                toll.saturating_add(if self.twist(lit.node()) == 0 { cost.min(IMPOSSIBLE / 64) } else { 4 });
        }
        match &self.model {
            Some(model) if model.differs(node) => toll / 8,
            Some(model) if model.is_complete() => toll.saturating_add(AGAINST_MODEL << 12),
            Some(_) => toll.saturating_add(AGAINST_MODEL),
            None => toll,
        }
    }

    /// Decides a path from the root, and gives its output; none on a conflict.
    pub(super) fn choose_path(&mut self) -> Option<Node> {
        let mut node = self.root;
        while self.circuit.output_of(node).is_none() {
            let open = self.onward(node).filter(|&next| self.value(next) >= 0);
            let next = open.min_by_key(|&next| (self.value(next) == 0, self.distances[next.node() as usize]));
            node = next.expect("propagation leaves a way on").node();
            let path = Term::of(node, PATH);
            if self.value(path) == 0 && !self.decide(path) {
                return None;
            }
        }
        Some(node)
    }
}
