//! Tracing the goals back to the inputs, and deciding wherever a gate leaves a choice.

use super::{FAULTY, GOOD, Search, Term};
use crate::atpg::costs::IMPOSSIBLE;
use crate::circuit::{Kind, Node};
use crate::logic::Logic;
use crate::patterns::Care;

/// Above every finite cost.
const UNDECIDED: u32 = 1 << 20;

impl Search<'_> {
    /// Justifies the fault's conditions and both values of `output`. False on a conflict.
    pub(super) fn justify(&mut self, output: Node, most_bits: usize) -> bool {
        if self.mark == u32::MAX {
            self.marks.fill(0);
            self.mark = 0;
        }
        self.mark += 1;
        self.cares.clear();
        self.boundary.clear();
        self.pending.clear();
        // Within the cone first: that gives the lines outside it which the test rests on.
        let mut outside = self.conditions.clone();
        let faulty = Term(Term::of(output, GOOD).0 ^ self.twist(output));
        self.pending.extend([Term::of(output, GOOD), faulty]);
        while let Some(term) = self.pending.pop() {
            if self.twist(term.node()) != FAULTY {
                outside.push(term);
            } else if !self.is_fixed(term) && self.first_visit(term) && !self.expand(term) {
                return false;
            }
        }
        for at in 0..self.repairs.len() {
            self.first_visit(self.repairs[at]);
        }
        if !(0..self.repairs.len()).all(|at| self.expand(self.repairs[at]) && self.descend(most_bits)) {
            return false;
        }
        // The hardest first, while most is still free.
        outside.retain(|&term| !self.is_fixed(term));
        outside.sort_unstable_by_key(|&term| (self.costs.of(self.as_it_is(term).lit()), term.0));
        self.pending.extend(&outside);
        let held = self.descend(most_bits);
        self.boundary = outside.into_iter().map(|term| self.as_it_is(term).lit()).collect();
        held
    }

    fn descend(&mut self, most_bits: usize) -> bool {
        while let Some(term) = self.pending.pop().filter(|_| self.cares.len() <= most_bits) {
            if !self.is_justified(term) && self.first_visit(term) && !self.expand(term) {
                return false;
            }
        }
        true
    }

    fn first_visit(&mut self, term: Term) -> bool {
        std::mem::replace(&mut self.marks[term.variable()], self.mark) != self.mark
    }

    /// Whether the commitments imply its value.
    #[inline]
    fn is_fixed(&self, term: Term) -> bool {
        self.value(term) != 0 && self.levels[term.variable()] == 0
    }

    #[inline]
    fn is_justified(&self, term: Term) -> bool {
        match &self.model {
            Some(model) if self.loose => term.plane() == GOOD && model.is_required(term.node()),
            _ => self.is_fixed(term),
        }
    }

    /// Gives a variable a value if it has none, and queues the fanins that justify it.
    fn expand(&mut self, term: Term) -> bool {
        self.work += 2;
        let (node, plane) = (term.node(), term.plane());
        if self.value(term) == 0 && !self.decide(term.flip_if(self.price(!term) < self.price(term))) {
            return false;
        }
        let (fanins, one) = (self.circuit.fanins(node), self.value(Term::of(node, plane)) > 0);
        match self.circuit.kind(node) {
            Kind::Input => self.cares.push(Care::new(node as usize, one)),
            Kind::Unknown => return self.give_up_choice(),
            Kind::And if !one => {
                let zeros =
                    fanins.iter().map(|&lit| !self.term(lit, plane)).filter(|&zero| self.value(zero) >= 0);
                let zero = zeros.min_by_key(|&zero| self.price(zero)).expect("propagation leaves a zero");
                self.pending.push(zero);
                return self.value(zero) > 0 || self.decide(zero);
            }
            Kind::And | Kind::Xor => {
                for &lit in fanins {
                    self.pending.push(self.term(lit, plane));
                }
            }
        }
        true
    }

    /// How much we would rather not have to justify a term.
    #[inline]
    fn price(&self, term: Term) -> u32 {
        let holds = self.value(term) > 0;
        if holds && (self.marks[term.variable()] == self.mark || self.is_justified(term)) {
            return 0;
        }
        let mut cost = self.costs.of(term.lit());
        if self.twist(term.node()) == FAULTY {
            // The fault itself may supply it.
            cost = cost.min(UNDECIDED / 2);
        } else if holds && self.levels[term.variable()] == 0 && cost < IMPOSSIBLE {
            cost /= 8;
        }
        let against = match self.model.as_ref().map(|model| model.value(term.lit(), term.plane() == FAULTY)) {
            None | Some(Logic::One) => 0,
            Some(Logic::X) => 2 * UNDECIDED,
            Some(Logic::Zero) => 4 * UNDECIDED,
        };
        cost + against + if holds { 0 } else { UNDECIDED }
    }

    /// The justification has run into an unknown value. Blaming all decisions is no proof, only a way on.
    fn give_up_choice(&mut self) -> bool {
        self.exact = false;
        self.conflict = self.starts[1..].iter().map(|&start| self.trail[start]).collect();
        false
    }
}
