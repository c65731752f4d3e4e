//! The search's main loop: choose a path, justify it, and learn from each conflict.

use super::cone::Cone;
use super::justify::Justifier;
use super::limits::SearchLimits;
use super::propagate::Propagator;
use super::readers::Readers;
use super::term::{GOOD, PATH, Reason, Term};
use super::xpath::DeadEnds;
use crate::atpg::equations::Equations;
use crate::atpg::testability::Testability;
use crate::atpg::witness::Witness;
use crate::circuit::{Agenda, Circuit, Fault, Kind, Lit, NodeId};
use crate::patterns::{Care, Cube, LoadMap};
use crate::tunables;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Found,
    /// It is proven that no test exists under the load map and the commitments.
    Impossible,
    /// As `Impossible`, because no path to an output was open even before any decision.
    Blocked,
    /// A limit was reached.
    Undecided,
}

pub struct TestSearch<'a> {
    logic: Propagator<'a>,
    cone: Cone,
    justifier: Justifier,
    agenda: Agenda,
    dead_ends: DeadEnds,
    /// How many terms at the start of the trail are constants.
    constants: usize,
    /// If there is one, the search prefers the values that it has.
    pub witness: Option<Witness>,
    /// Whether the commitments are inner lines rather than inputs. The witness then justifies them, and the search
    /// may justify them in another way to make room for a fault.
    pub rejustifies: bool,
}

impl<'a> TestSearch<'a> {
    pub fn new(
        circuit: &'a Circuit,
        testability: &'a Testability,
        readers: &'a Readers,
        map: &'a LoadMap,
    ) -> Self {
        let nodes = circuit.nodes();
        let mut search = Self {
            logic: Propagator::new(circuit, testability, readers, map),
            cone: Cone::new(nodes),
            justifier: Justifier::new(nodes),
            agenda: Agenda::new(nodes),
            dead_ends: DeadEnds::new(nodes),
            constants: 0,
            witness: None,
            rejustifies: false,
        };
        let ones = circuit
            .node_ids()
            .filter(|&node| circuit.kind(node) == Kind::And && circuit.fanins(node).is_empty());
        let tied =
            map.blocks().iter().filter(|block| block.variables.is_empty()).flat_map(|block| &block.cells);
        let tied = tied.map(|&cell| Lit::new(NodeId(cell), !map.inverted(cell as usize)));
        search.commit(ones.map(|node| Lit::new(node, false)).chain(tied));
        search.constants = search.logic.trail.terms.len();
        search
    }

    /// The equations that the commitments put on the load map.
    pub fn equations(&self) -> &Equations<'a> {
        &self.logic.equations
    }

    /// Whether the load map can encode a cube. Nothing may be committed.
    pub fn can_encode(&mut self, cube: &[Care]) -> bool {
        self.logic.equations.fits(cube)
    }

    /// The steps taken since `take_work`.
    pub fn work(&self) -> u64 {
        self.logic.work
    }

    /// Counts steps that another search took for this one.
    pub fn charge(&mut self, steps: u64) {
        self.logic.work += steps;
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.logic.work)
    }

    /// The care bits of the test that was found last, beyond the commitments.
    pub fn take_cube(&mut self) -> Cube {
        std::mem::take(&mut self.justifier.cares)
    }

    /// The good values that make the test that was found last, whichever inputs justify them.
    pub fn take_boundary(&mut self) -> Vec<Lit> {
        std::mem::take(&mut self.justifier.boundary)
    }

    /// Forgets all commitments.
    pub fn clear(&mut self) {
        self.logic.undo(self.constants);
        self.dead_ends.clear();
    }

    /// Fixes good values for the rest of the pattern, unless they contradict what is fixed.
    pub fn commit(&mut self, lits: impl IntoIterator<Item = Lit>) -> bool {
        let logic = &mut self.logic;
        let before = logic.trail.terms.len();
        let held =
            lits.into_iter().all(|lit| logic.assign(Term::good(lit), Reason::Decision)) && logic.propagate();
        if !held {
            logic.undo(before);
            return false;
        }
        for (cell, value) in logic.equations.implied() {
            logic.assign(Term::of(NodeId(cell), GOOD).flip_if(!value), Reason::Decision);
        }
        logic.propagate()
    }

    pub fn commit_cube(&mut self, cube: &[Care]) -> bool {
        self.commit(cube.iter().map(|care| Lit::new(NodeId::new(care.input()), !care.value())))
    }

    /// Sets these inputs in the witness.
    pub fn adopt(&mut self, cube: &[Care]) {
        if let Some(witness) = &mut self.witness {
            witness.try_cares(
                self.logic.circuit,
                self.logic.map,
                cube,
                &mut self.agenda,
                &mut self.logic.work,
            );
        }
    }

    /// A quick check that no commitment contradicts what the fault needs to reach the root of its region.
    #[inline]
    pub fn admits(&self, fault: &Fault) -> bool {
        let may_hold = |lit| self.logic.trail.value(Term::good(lit)) >= 0;
        let mut open = may_hold(self.logic.circuit.activation(fault));
        if open {
            self.logic.circuit.conditions(fault, |side, kind| open &= kind == Kind::Xor || may_hold(side));
        }
        open
    }

    /// The first, quick half of the X-path check.
    #[inline]
    pub fn may_activate(&self, fault: &Fault) -> bool {
        self.dead_ends.may_activate(&self.logic, fault)
    }

    /// Whether a secondary fault is worth a search. It may turn down a fault that has a test.
    pub fn has_path(&mut self, fault: &Fault) -> bool {
        self.dead_ends.leads_out(&self.logic, fault.node)
    }

    /// Looks for a test, which `take_cube` or `take_boundary` then gives.
    pub fn solve(&mut self, fault: &Fault, limits: SearchLimits) -> Verdict {
        if !self.logic.readers.cones.is_observed(fault.node) {
            return Verdict::Blocked;
        }
        // Until the cone is known, the fault's own region stands for it.
        if limits.outputs != usize::MAX || limits.window != usize::MAX {
            self.logic.focus.on(fault);
        }

        let mut verdict = self.enter(fault, limits).unwrap_or_else(|| self.run(limits));
        while verdict == Verdict::Found && self.rejustifies {
            let witness = self.witness.as_mut().expect("a search that rejustifies has a witness");
            let (logic, Justifier { cares, repairs, .. }) = (&mut self.logic, &mut self.justifier);
            let broken =
                witness.try_cares(logic.circuit, logic.map, cares, &mut self.agenda, &mut logic.work);
            if broken.is_empty() {
                break;
            }
            let before = repairs.len();
            for term in broken.into_iter().map(Term::good) {
                if !repairs.contains(&term) {
                    repairs.push(term);
                }
            }
            let most = tunables::REPAIRS + tunables::REPAIRS_PER_CONFLICT * limits.conflicts as usize;
            verdict = if repairs.len() == before || repairs.len() > most {
                Verdict::Undecided
            } else if repairs[before..].iter().filter(|term| logic.focus.widen(term.node())).count() > 0
                && !logic.refocus()
            {
                Verdict::Impossible
            } else {
                self.run(limits)
            };
        }
        let proves = !self.cone.truncated && !self.justifier.met_unknown;
        let finds = self.logic.horizon.is_none();
        self.leave();
        match verdict {
            Verdict::Impossible if !proves => Verdict::Undecided,
            Verdict::Found if !finds => Verdict::Undecided,
            _ => verdict,
        }
    }

    /// As `solve`, after a quick search at the nearest outputs.
    pub fn near_first(&mut self, fault: &Fault, conflicts: u32) -> Verdict {
        match self.solve(fault, SearchLimits::NEAR) {
            Verdict::Undecided => self.solve(fault, SearchLimits::conflicts(conflicts)),
            verdict => verdict,
        }
    }

    /// The fault's necessary assignments: good values that each of its tests has. `None` if it has no test.
    pub fn necessary(&mut self, fault: &Fault) -> Option<Vec<Lit>> {
        let open = self.enter(fault, SearchLimits::conflicts(0)).is_none();
        let trail = &self.logic.trail;
        let implied = trail.terms[trail.starts[0]..].iter().filter(|term| term.plane() == GOOD);
        let lits = open.then(|| implied.map(|term| term.lit()).collect());
        self.leave();
        lits
    }

    /// Sets up level 1, and returns the verdict if that settles it.
    fn enter(&mut self, fault: &Fault, limits: SearchLimits) -> Option<Verdict> {
        let (circuit, logic) = (self.logic.circuit, &mut self.logic);
        (logic.conflicts.count, logic.conflicts.with_commitment) = (0, false);
        logic.trail.open_level();
        self.justifier.clear();
        let active = Term::good(circuit.activation(fault));
        self.justifier.conditions.push(active);
        let mut open = logic.assign(active, Reason::Decision);
        circuit.conditions(fault, |side, kind| {
            if kind == Kind::And || !logic.testability.is_known(side) {
                self.justifier.conditions.push(Term::good(side));
            }
            open &= kind == Kind::Xor || logic.assign(Term::good(side), Reason::Decision);
        });
        if !open || !logic.propagate() {
            return Some(Verdict::Impossible);
        }
        let root = circuit.root(fault.node);
        if !self.cone.mark(logic, &mut self.agenda, root, limits) {
            return Some(Verdict::Blocked);
        }
        let was_everywhere = logic.focus.is_everywhere();
        if was_everywhere {
            logic.focus.on(fault);
        }
        let widened = self.cone.focus(logic) && !was_everywhere;
        if widened && !logic.refocus() {
            // No path was asked for yet, so the outputs that were left out would not help.
            self.cone.truncated = false;
            return Some(Verdict::Impossible);
        }
        // Where the new values block the outputs that were chosen, others are chosen with all values implied.
        if widened && self.cone.truncated && self.cone.is_cut_off(logic) {
            self.cone.unmark(logic);
            logic.forget();
            return self.enter(fault, limits);
        }
        self.cone.measure(&mut self.logic, self.witness.as_mut());
        let held = self.logic.assign(Term::of(root, PATH), Reason::Decision) && self.logic.propagate();
        (!held).then_some(Verdict::Impossible)
    }

    fn run(&mut self, limits: SearchLimits) -> Verdict {
        let Self { logic, cone, justifier, witness, rejustifies, .. } = self;
        let start = logic.work;
        loop {
            if logic.decide_active()
                && let Some(output) = cone.choose_path(logic)
                && justifier.justify(logic, witness.as_ref(), *rejustifies, output, limits.bits)
            {
                return if justifier.cares.len() > limits.bits { Verdict::Undecided } else { Verdict::Found };
            }
            loop {
                if logic.trail.level() == 1 {
                    return Verdict::Impossible;
                }
                logic.conflicts.count += 1;
                let limit =
                    if logic.conflicts.with_commitment { limits.conflicts } else { limits.own_conflicts };
                if logic.conflicts.count > limit || logic.work - start > limits.steps {
                    return Verdict::Undecided;
                }
                if logic.learn() {
                    break;
                }
            }
        }
    }

    fn leave(&mut self) {
        self.logic.forget();
        self.cone.unmark(&mut self.logic);
    }
}
