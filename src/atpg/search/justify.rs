//! Line justification: tracing the goals back to the inputs, with a decision wherever a gate leaves a choice.

use super::propagate::Propagator;
use super::term::{FAULTY, GOOD, Term};
use super::trail::{IN_CONE, OUTSIDE};
use crate::atpg::testability::IMPOSSIBLE;
use crate::atpg::witness::Witness;
use crate::circuit::{Kind, Lit, NodeId};
use crate::logic::Logic;
use crate::patterns::{Care, Cube};

/// Above every finite cost.
const UNDECIDED: u32 = 1 << 20;

/// The goals of one fault, and the test that justifies them.
#[derive(Default)]
pub struct Justifier {
    /// The good values that launch and activate the fault and carry it to its root, and lines that need only be known.
    pub conditions: Vec<Term>,
    /// Commitments that the test would break, and that need a new justification.
    pub repairs: Vec<Term>,
    /// Whether a choice was given up because it led to an unknown value. A failure then proves nothing.
    pub met_unknown: bool,
    /// For each variable, the number of the last pass that visited it.
    marks: Vec<u32>,
    mark: u32,
    pending: Vec<Term>,
    /// The care bits of the test, beyond the commitments.
    pub cares: Cube,
    /// Good values outside the cone that together make the test, whichever inputs justify them.
    pub boundary: Vec<Lit>,
}

/// One attempt to justify the goals.
struct Pass<'s, 'a> {
    goals: &'s mut Justifier,
    logic: &'s mut Propagator<'a>,
    witness: Option<&'s Witness>,
    rejustifies: bool,
}

impl Justifier {
    pub fn new(nodes: usize) -> Self {
        Self { marks: vec![0; 4 * nodes], ..Self::default() }
    }

    /// Forgets the goals of the last fault.
    pub fn clear(&mut self) {
        self.conditions.clear();
        self.repairs.clear();
        self.met_unknown = false;
    }

    /// Justifies the goals and the fault's way to `output`, or stops after `most_bits` care bits. Returns false on a
    /// conflict. `witness` and `rejustifies` are those of `TestSearch`.
    pub fn justify(
        &mut self,
        logic: &mut Propagator,
        witness: Option<&Witness>,
        rejustifies: bool,
        output: NodeId,
        most_bits: usize,
    ) -> bool {
        Pass { goals: self, logic, witness, rejustifies }.run(output, most_bits)
    }
}

impl Pass<'_, '_> {
    fn run(&mut self, output: NodeId, most_bits: usize) -> bool {
        if self.goals.mark == u32::MAX {
            self.goals.marks.fill(0);
            self.goals.mark = 0;
        }
        self.goals.mark += 1;
        self.goals.cares.clear();
        self.goals.boundary.clear();
        self.goals.pending.clear();
        // The cone comes first, which gives the lines outside it that the test needs.
        let mut outside = self.goals.conditions.clone();
        if let Some(meeting) = self.last_meeting(output, &mut outside) {
            let good = Term::of(meeting, GOOD);
            self.goals.pending.extend([good, self.logic.trail.in_plane(good, FAULTY)]);
        }
        while let Some(term) = self.goals.pending.pop() {
            if self.logic.trail.role(term.node()) != IN_CONE {
                outside.push(term);
            } else if !self.logic.trail.is_fixed(term) && self.first_visit(term) && !self.expand(term) {
                return false;
            }
        }
        for at in 0..self.goals.repairs.len() {
            self.first_visit(self.goals.repairs[at]);
        }
        if !(0..self.goals.repairs.len())
            .all(|at| self.expand(self.goals.repairs[at]) && self.descend(most_bits))
        {
            return false;
        }
        // The hardest first, while most is still free.
        outside.retain(|&term| !self.logic.trail.is_fixed(term));
        outside.sort_unstable_by_key(|&term| {
            (self.logic.testability.cost(self.logic.trail.true_form(term).lit()), term.0)
        });
        self.goals.pending.extend(&outside);
        let held = self.descend(most_bits);
        self.goals.boundary =
            outside.into_iter().map(|term| self.logic.trail.true_form(term).lit()).collect();
        held
    }

    /// Goes back from an output to the last node at which paths of the fault meet, if any does. From there on the
    /// fault is seen whichever way it flips the lines, so only the side inputs that could block it are goals.
    fn last_meeting(&self, output: NodeId, sides: &mut Vec<Term>) -> Option<NodeId> {
        let Propagator { circuit, testability, trail, .. } = &*self.logic;
        let is_side = |lit: &&Lit| trail.role(lit.node()) == OUTSIDE;
        let mut node = output;
        while trail.role(node) == IN_CONE {
            let fanins = circuit.fanins(node);
            let mut carriers = fanins.iter().filter(|lit| !is_side(lit));
            let (Some(carrier), None) = (carriers.next(), carriers.next()) else { return Some(node) };
            let may_block = |lit: &&Lit| circuit.kind(node) == Kind::And || !testability.is_known(**lit);
            sides.extend(fanins.iter().filter(is_side).filter(may_block).map(|&lit| Term::good(lit)));
            node = carrier.node();
        }
        None
    }

    fn descend(&mut self, most_bits: usize) -> bool {
        while let Some(term) = self.goals.pending.pop().filter(|_| self.goals.cares.len() <= most_bits) {
            if !self.is_justified(term) && self.first_visit(term) && !self.expand(term) {
                return false;
            }
        }
        true
    }

    fn first_visit(&mut self, term: Term) -> bool {
        std::mem::replace(&mut self.goals.marks[term.variable()], self.goals.mark) != self.goals.mark
    }

    #[inline]
    fn is_justified(&self, term: Term) -> bool {
        match self.witness {
            Some(witness) if self.rejustifies => term.plane() == GOOD && witness.is_required(term.node()),
            _ => self.logic.trail.is_fixed(term),
        }
    }

    /// Gives a variable a value if it has none, and queues the fanins that justify it.
    fn expand(&mut self, term: Term) -> bool {
        self.logic.work += 2;
        let (node, plane) = (term.node(), term.plane());
        if self.logic.trail.value(term) == 0
            && !self.logic.decide(term.flip_if(self.price(!term) < self.price(term)))
        {
            return false;
        }
        let (fanins, one) =
            (self.logic.circuit.fanins(node), self.logic.trail.value(Term::of(node, plane)) > 0);
        match self.logic.circuit.kind(node) {
            Kind::Input => self.goals.cares.push(Care::new(node.index(), one)),
            Kind::Unknown => return self.give_up_choice(),
            Kind::And if !one => {
                let zeros = fanins
                    .iter()
                    .map(|&lit| !self.logic.trail.term(lit, plane))
                    .filter(|&zero| self.logic.trail.value(zero) >= 0);
                let zero = zeros.min_by_key(|&zero| self.price(zero)).expect("propagation leaves a zero");
                self.goals.pending.push(zero);
                return self.logic.trail.value(zero) > 0 || self.logic.decide(zero);
            }
            Kind::And | Kind::Xor => {
                for &lit in fanins {
                    self.goals.pending.push(self.logic.trail.term(lit, plane));
                }
            }
        }
        true
    }

    /// The cost of justifying a term. Terms that already hold, and those that the witness has, are preferred.
    #[inline]
    fn price(&self, term: Term) -> u32 {
        let holds = self.logic.trail.value(term) > 0;
        if holds && (self.goals.marks[term.variable()] == self.goals.mark || self.is_justified(term)) {
            return 0;
        }
        let mut cost = self.logic.testability.cost(term.lit());
        if self.logic.trail.role(term.node()) == IN_CONE {
            // The fault itself may supply it.
            cost = cost.min(UNDECIDED / 2);
        } else if holds && self.logic.trail.level_of(term) == 0 && cost < IMPOSSIBLE {
            cost /= 8;
        }
        let against = match self.witness.map(|witness| witness.value(term.lit(), term.plane() == FAULTY)) {
            None | Some(Logic::One) => 0,
            Some(Logic::X) => 2 * UNDECIDED,
            Some(Logic::Zero) => 4 * UNDECIDED,
        };
        cost + against + if holds { 0 } else { UNDECIDED }
    }

    /// The justification has run into an unknown value. All decisions are blamed, so that the search tries others.
    fn give_up_choice(&mut self) -> bool {
        self.goals.met_unknown = true;
        let trail = &self.logic.trail;
        self.logic.conflicts.latest = trail.starts[1..].iter().map(|&start| trail.terms[start]).collect();
        false
    }
}
