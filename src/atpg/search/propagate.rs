//! Implication: what follows from the values assigned so far. Each function returns false on a conflict.

use std::hint::select_unpredictable;

use super::clauses::Clauses;
use super::focus::Focus;
use super::readers::{Reader, Readers};
use super::term::{FAULTY, GOOD, PATH, Reason, Term};
use super::trail::{IN_CONE, OUTSIDE, ROOT, Trail};
use crate::atpg::equations::Equations;
use crate::atpg::testability::Testability;
use crate::circuit::{Circuit, Kind, NodeId};
use crate::patterns::LoadMap;
use crate::tunables;

/// The unit tests' circuits are tiny, and must still have blocks on both sides of the limit.
const MOST_SIBLINGS: usize = if cfg!(test) { 2 } else { tunables::MOST_IMPLIED_SIBLINGS };

/// The assignment, and all that implies values: the circuit, the load map and the learnt clauses.
pub struct Propagator<'a> {
    pub circuit: &'a Circuit,
    pub testability: &'a Testability,
    pub readers: &'a Readers,
    pub map: &'a LoadMap,
    pub equations: Equations<'a>,
    /// For each large block of cells on one tester bit, the cell that set the bit, if it still has that value.
    setters: Vec<Option<Term>>,
    /// The blocks that have a setter.
    set_blocks: Vec<usize>,
    pub trail: Trail,
    /// How many terms of the trail have been propagated.
    pub propagated: usize,
    pub learnt: Clauses,
    /// Whether a fault's cone is marked on the trail.
    pub has_cone: bool,
    /// The first node beyond the cone's window, if it was cut.
    pub horizon: Option<NodeId>,
    pub focus: Focus<'a>,
    pub conflicts: Conflicts,
    /// Steps taken, a measure of time that is the same on every machine.
    pub work: u64,
}

/// The conflicts of the search for one fault.
#[derive(Default)]
pub struct Conflicts {
    /// The true terms of the latest one, which cannot all hold.
    pub latest: Vec<Term>,
    pub count: u32,
    /// Whether any involved a commitment of the pattern.
    pub with_commitment: bool,
}

impl<'a> Propagator<'a> {
    pub fn new(
        circuit: &'a Circuit,
        testability: &'a Testability,
        readers: &'a Readers,
        map: &'a LoadMap,
    ) -> Self {
        Self {
            circuit,
            testability,
            readers,
            map,
            equations: Equations::new(map),
            setters: vec![None; map.blocks().len()],
            trail: Trail::new(circuit),
            propagated: 0,
            learnt: Clauses::new(circuit.nodes()),
            has_cone: false,
            horizon: None,
            focus: Focus::new(circuit, &readers.cones),
            set_blocks: Vec::new(),
            conflicts: Conflicts::default(),
            work: 0,
        }
    }

    /// Assigns a term at a new decision level, and propagates it.
    pub fn decide(&mut self, term: Term) -> bool {
        self.trail.open_level();
        self.assign(term, Reason::Decision) && self.propagate()
    }

    /// Takes back the decision levels above `level`.
    pub fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.trail.starts.get(level) {
            self.undo(start);
            self.trail.starts.truncate(level);
        }
    }

    /// Takes back all but the first `length` terms of the trail.
    pub fn undo(&mut self, length: usize) {
        self.work += (self.trail.terms.len() - length) as u64;
        self.trail.truncate(length);
        self.propagated = length;
        self.equations.undo(length);
    }

    /// Takes back all but the commitments, and forgets all that was found for a fault.
    pub fn forget(&mut self) {
        self.backtrack(0);
        self.focus.everywhere();
        self.learnt.clear();
        self.set_blocks.drain(..).for_each(|block| self.setters[block] = None);
    }

    /// Goes back to level 1 and propagates it again, because the focus has grown.
    pub fn refocus(&mut self) -> bool {
        self.backtrack(1);
        self.propagated = self.trail.starts[0];
        self.work += (self.trail.terms.len() - self.propagated) as u64 / 2;
        self.propagate()
    }

    #[inline(always)]
    pub fn assign(&mut self, term: Term, reason: Reason) -> bool {
        self.set(term, reason, false)
    }

    #[inline(always)]
    fn set(&mut self, term: Term, reason: Reason, forward: bool) -> bool {
        match self.trail.value(term) {
            0 => {
                self.trail.push(term, reason, forward);
                true
            }
            1 => true,
            _ => self.contradict(term, reason),
        }
    }

    fn visit_clauses(&mut self, falsified: Term) -> bool {
        match self.learnt.propagate(falsified, &mut self.trail, &mut self.work) {
            Ok(()) => true,
            Err((clause, term)) => self.contradict(term, Reason::Clause(clause)),
        }
    }

    #[cold]
    fn contradict(&mut self, term: Term, reason: Reason) -> bool {
        let mut conflict = std::mem::take(&mut self.conflicts.latest);
        conflict.clear();
        conflict.push(!term);
        self.antecedents(term, reason, |cause| conflict.push(cause));
        self.conflicts.latest = conflict;
        false
    }

    /// Visits the true terms from which `reason` derives `term`.
    #[inline]
    pub fn antecedents(&self, term: Term, reason: Reason, mut visit: impl FnMut(Term)) {
        let mut other = |cause: Term| {
            if cause != !term {
                visit(cause);
            }
        };
        match reason {
            Reason::Decision => {}
            Reason::One(cause) => other(cause),
            Reason::Two(first, second) => [first, second].into_iter().for_each(other),
            Reason::Gate(gate) => {
                other(!gate);
                self.circuit
                    .fanins(gate.node())
                    .iter()
                    .for_each(|&lit| other(self.trail.term(lit, gate.plane())));
            }
            Reason::Path(node) => {
                other(Term::of(node, PATH));
                self.onward(node).for_each(|next| other(!next));
            }
            Reason::Clause(index) => self.learnt.terms(index).iter().for_each(|&member| other(!member)),
        }
    }

    /// The path variables of a node's readers within the cone.
    #[inline]
    pub fn onward(&self, node: NodeId) -> impl Iterator<Item = Term> + '_ {
        let readers =
            self.circuit.fanouts(node).iter().filter(|reader| self.trail.role(reader.node()) == IN_CONE);
        readers.map(|reader| Term::of(reader.node(), PATH))
    }

    /// Whether a path ends at a node: it is an output, or has a reader beyond the window.
    #[inline]
    pub fn is_exit(&self, node: NodeId) -> bool {
        self.circuit.output_of(node).is_some() || self.leaves_window(node)
    }

    #[inline]
    fn leaves_window(&self, node: NodeId) -> bool {
        self.horizon
            .is_some_and(|first| self.circuit.fanouts(node).iter().any(|reader| reader.node() >= first))
    }

    pub fn propagate(&mut self) -> bool {
        while let Some(&term) = self.trail.terms.get(self.propagated) {
            self.propagated += 1;
            let held = match term.plane() {
                GOOD => self.imply::<GOOD>(term),
                // A node that has left the cone since keeps its faulty value, which nothing reads.
                FAULTY => self.trail.role(term.node()) != IN_CONE || self.imply::<FAULTY>(term),
                _ => self.imply_path(term),
            };
            if !held || (self.conflicts.count > 0 && !self.visit_clauses(!term)) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn imply<const PLANE: u32>(&mut self, term: Term) -> bool {
        let (circuit, node) = (self.circuit, term.node());
        let gate = Term::of(node, PLANE);
        let held = self.trail.is_forward(self.propagated - 1)
            || match circuit.kind(node) {
                Kind::And if term == gate => circuit
                    .fanins(node)
                    .iter()
                    .all(|&lit| self.assign(self.trail.term(lit, PLANE), Reason::One(term))),
                Kind::And => self.examine_and::<PLANE>(node),
                Kind::Xor => self.examine_xor::<PLANE>(node),
                Kind::Input => self.imply_load(term),
                Kind::Unknown => true,
            };
        let role = self.trail.role(node);
        if !held || (role == IN_CONE && !self.examine_difference(node)) {
            return false;
        }
        let feeds_cone = self.has_cone && (PLANE == FAULTY || role != IN_CONE);
        for reader in self.readers.of(node) {
            let in_focus = self.focus.has(reader.cluster);
            if !(in_focus | self.trail.has_value(reader.node)) {
                continue;
            }
            let zero = (term != gate) != reader.inverted;
            if PLANE == GOOD && !self.arrive::<GOOD>(reader, term, zero, in_focus) {
                return false;
            }
            // The root's faulty value is the inverse of its good one.
            if feeds_cone & (self.trail.role(reader.node) == IN_CONE)
                && !self.arrive::<FAULTY>(reader, term, zero != (role == ROOT), in_focus)
            {
                return false;
            }
        }
        true
    }

    /// An input of a gate has become known. Most gates imply nothing yet, and one branch tells which.
    #[inline(always)]
    fn arrive<const PLANE: u32>(&mut self, reader: &Reader, cause: Term, zero: bool, in_focus: bool) -> bool {
        let gate = Term::of(reader.node, PLANE);
        let side = |at: usize| self.trail.value(self.trail.in_plane(reader.others[at], PLANE));
        let (a, b, c) = (side(0), side(1), side(2));
        let own = self.trail.value(gate);
        // The sum reaches 3 only if no term of the gate's long clause is true, and at most one is open.
        let implies = select_unpredictable(zero, own >= 0, a + b + c - own >= 3);
        if !((in_focus | (own != 0)) & (reader.xor | implies)) {
            true
        } else if reader.xor {
            self.examine_xor::<PLANE>(reader.node)
        } else if zero {
            self.set(!gate, Reason::One(cause), true)
        } else if a + b + c == 3 && !reader.wide {
            self.set(gate, Reason::Gate(gate), true)
        } else {
            self.examine_and::<PLANE>(reader.node)
        }
    }

    #[inline(always)]
    fn examine_and<const PLANE: u32>(&mut self, node: NodeId) -> bool {
        let gate = Term::of(node, PLANE);
        let mut open = (self.trail.value(gate) >= 0).then_some(gate);
        for &lit in self.circuit.fanins(node) {
            let input = self.trail.term(lit, PLANE);
            match self.trail.value(input) {
                1 => {}
                0 if open.is_none() => open = Some(!input),
                _ => return true,
            }
        }
        self.assign(open.unwrap_or(gate), Reason::Gate(gate))
    }

    fn examine_xor<const PLANE: u32>(&mut self, node: NodeId) -> bool {
        let fanins = self.circuit.fanins(node);
        let terms =
            [self.trail.term(fanins[0], PLANE), self.trail.term(fanins[1], PLANE), Term::of(node, PLANE)];
        let [a, b, last] = match terms.map(|term| self.trail.value(term) != 0) {
            [true, true, _] => terms,
            [true, false, true] => [terms[0], terms[2], terms[1]],
            [false, true, true] => [terms[1], terms[2], terms[0]],
            _ => return true,
        };
        let (zero_a, zero_b) = (self.trail.value(a) < 0, self.trail.value(b) < 0);
        self.assign(last.flip_if(zero_a == zero_b), Reason::Two(a.flip_if(zero_a), b.flip_if(zero_b)))
    }

    /// On the path, the good and the faulty value differ.
    fn examine_difference(&mut self, node: NodeId) -> bool {
        let (good, faulty, path) = (Term::of(node, GOOD), Term::of(node, FAULTY), Term::of(node, PATH));
        let (g, f) = (self.trail.value(good), self.trail.value(faulty));
        let (true_good, true_faulty) = (good.flip_if(g < 0), faulty.flip_if(f < 0));
        match (self.trail.value(path), g, f) {
            _ if g != 0 && g == f => self.assign(!path, Reason::Two(true_good, true_faulty)),
            (1, 0, -1 | 1) => self.assign(good.flip_if(f > 0), Reason::Two(path, true_faulty)),
            (1, -1 | 1, 0) => self.assign(faulty.flip_if(g > 0), Reason::Two(path, true_good)),
            _ => true,
        }
    }

    fn imply_path(&mut self, term: Term) -> bool {
        let node = term.node();
        let fanins = self.circuit.fanins(node);
        if term != Term::of(node, PATH) {
            return fanins
                .iter()
                .all(|lit| self.trail.role(lit.node()) == OUTSIDE || self.examine_path(lit.node()));
        }
        if self.trail.role(node) != ROOT {
            let passes = |this: &mut Self, &lit| {
                this.trail.role(Term::good(lit).node()) != OUTSIDE
                    || this.assign(Term::good(lit), Reason::One(term))
            };
            let open = self.circuit.kind(node) == Kind::Xor || fanins.iter().all(|lit| passes(self, lit));
            if !open || !self.examine_difference(node) {
                return false;
            }
        }
        self.circuit.output_of(node).is_some() || self.examine_path(node)
    }

    fn examine_path(&mut self, node: NodeId) -> bool {
        if self.leaves_window(node) {
            return true;
        }
        let path = Term::of(node, PATH);
        let mut open = (self.trail.value(path) <= 0).then_some(!path);
        for next in self.onward(node) {
            match self.trail.value(next) {
                -1 => {}
                0 if open.is_none() || open == Some(next) => open = Some(next),
                _ => return true,
            }
        }
        self.assign(open.unwrap_or(!path), Reason::Path(node))
    }

    /// Applies the load map to a scan cell's new value: cells on the same tester bit take it too, or a linear system
    /// gains an equation.
    fn imply_load(&mut self, term: Term) -> bool {
        let (map, cell) = (self.map, term.node().index());
        if cell >= map.cells() {
            return true;
        }
        let index = map.place(cell).0;
        let (block, value) = (&map.blocks()[index], term.0 & 1 == 0);
        if block.variables.len() == 1 {
            if block.cells.len() > MOST_SIBLINGS && self.trail.level() > 0 {
                return self.agree(index, term);
            }
            let from_sibling = matches!(self.trail.reason(term), Reason::One(cause)
                if cause.node().index() < map.cells() && cause.plane() == GOOD);
            let bit = value != map.inverted(cell);
            return from_sibling
                || block.cells.iter().all(|&other| {
                    let sibling = Term::of(NodeId(other), GOOD).flip_if(bit == map.inverted(other as usize));
                    self.assign(sibling, Reason::One(term))
                });
        }
        self.work += block.words() as u64 * 4;
        let Err(cells) = self.equations.add(cell, value, self.propagated - 1, self.trail.level() > 1) else {
            return true;
        };
        // The committed cells behind the contradiction are not among those named.
        self.conflicts.with_commitment = true;
        self.conflicts.latest =
            cells.into_iter().map(|cell| self.trail.true_form(Term::of(NodeId(cell), GOOD))).collect();
        false
    }

    /// Checks a cell against the first of its block that has a value. To give all the others theirs would imply
    /// values all over the chip, for every decision.
    fn agree(&mut self, block: usize, term: Term) -> bool {
        let bit = |term: Term| (term.0 & 1 == 0) != self.map.inverted(term.node().index());
        match self.setters[block].filter(|&first| self.trail.value(first) > 0) {
            Some(first) if bit(first) != bit(term) => {
                self.conflicts.latest = vec![first, term];
                return false;
            }
            Some(_) => {}
            None => self.set_blocks.extend(self.setters[block].replace(term).is_none().then_some(block)),
        }
        true
    }
}
