//! What follows from the values assigned so far. Each function returns false on a conflict.

use std::hint::select_unpredictable;

use super::readers::Reader;
use super::{FAULTY, GOOD, PATH, Reason, Search, Term};
use crate::circuit::{Kind, Node};

/// Where more cells share a tester bit, only a commitment gives all of them their values. The unit tests' circuits are
/// tiny, and must still meet both cases.
const MOST_SIBLINGS: usize = if cfg!(test) { 2 } else { 128 };

impl Search<'_> {
    #[inline(always)]
    pub(super) fn assign(&mut self, term: Term, reason: Reason) -> bool {
        match self.value(term) {
            0 => {
                self.values[term.0 as usize] = 1;
                self.values[(term.0 ^ 1) as usize] = -1;
                self.levels[term.variable()] = self.starts.len() as u32;
                self.reasons[term.variable()] = reason;
                self.trail.push(term);
                true
            }
            1 => true,
            _ => self.contradict(term, reason),
        }
    }

    #[cold]
    fn contradict(&mut self, term: Term, reason: Reason) -> bool {
        let mut conflict = std::mem::take(&mut self.conflict);
        conflict.clear();
        conflict.push(!term);
        self.antecedents(term, reason, |cause| conflict.push(cause));
        self.conflict = conflict;
        false
    }

    /// Visits the true terms from which `reason` derives `term`.
    #[inline]
    pub(super) fn antecedents(&self, term: Term, reason: Reason, mut visit: impl FnMut(Term)) {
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
                self.circuit.fanins(gate.node()).iter().for_each(|&lit| other(self.term(lit, gate.plane())));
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
    pub(super) fn onward(&self, node: Node) -> impl Iterator<Item = Term> + '_ {
        let readers = self.circuit.fanouts(node).iter().filter(|reader| self.twist(reader.node()) == FAULTY);
        readers.map(|reader| Term::of(reader.node(), PATH))
    }

    pub(super) fn propagate(&mut self) -> bool {
        while let Some(&term) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let held = match term.plane() {
                GOOD => self.spread::<GOOD>(term),
                FAULTY => self.spread::<FAULTY>(term),
                _ => self.spread_path(term),
            };
            if !held || (self.conflicts > 0 && !self.visit_clauses(!term)) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    fn spread<const PLANE: u32>(&mut self, term: Term) -> bool {
        let (circuit, node) = (self.circuit, term.node());
        let gate = Term::of(node, PLANE);
        let held = match circuit.kind(node) {
            Kind::And if term == gate => {
                circuit.fanins(node).iter().all(|&lit| self.assign(self.term(lit, PLANE), Reason::One(term)))
            }
            Kind::And => self.examine_and::<PLANE>(node),
            Kind::Xor => self.examine_xor::<PLANE>(node),
            Kind::Input => self.spread_load(term),
            Kind::Unknown => true,
        };
        let twist = self.twist(node);
        if !held || (twist == FAULTY && !self.examine_difference(node)) {
            return false;
        }
        let feeds_cone = !self.cone.is_empty() && (PLANE == FAULTY || twist != FAULTY);
        let focus = self.focus;
        for reader in self.readers.of(node) {
            let matters = focus == u64::MAX || self.costs.reach(reader.node) & focus != 0;
            let zero = (term != gate) != reader.inverted;
            if PLANE == GOOD && !self.arrive::<GOOD>(reader, term, zero, matters) {
                return false;
            }
            // The root's faulty value is the inverse of its good one.
            if feeds_cone & (self.twist(reader.node) == FAULTY)
                && !self.arrive::<FAULTY>(reader, term, zero != (twist == 1), matters)
            {
                return false;
            }
        }
        true
    }

    /// An input of a gate has become known. Most gates imply nothing yet, and one branch tells which.
    #[inline(always)]
    fn arrive<const PLANE: u32>(&mut self, reader: &Reader, cause: Term, zero: bool, matters: bool) -> bool {
        let gate = Term::of(reader.node, PLANE);
        let [a, b, c] = reader.others.map(|other| self.value(self.in_plane(other, PLANE)));
        let own = self.value(gate);
        // The sum reaches 3 only if no term of the gate's long clause is true, and at most one is open.
        let implies = select_unpredictable(zero, own >= 0, a + b + c - own >= 3);
        if !(matters & (reader.xor | implies)) {
            true
        } else if reader.xor {
            self.examine_xor::<PLANE>(reader.node)
        } else if zero {
            self.assign(!gate, Reason::One(cause))
        } else {
            self.examine_and::<PLANE>(reader.node)
        }
    }

    #[inline(always)]
    fn examine_and<const PLANE: u32>(&mut self, node: Node) -> bool {
        let gate = Term::of(node, PLANE);
        let mut open = (self.value(gate) >= 0).then_some(gate);
        for &lit in self.circuit.fanins(node) {
            let input = self.term(lit, PLANE);
            match self.value(input) {
                1 => {}
                0 if open.is_none() => open = Some(!input),
                _ => return true,
            }
        }
        self.assign(open.unwrap_or(gate), Reason::Gate(gate))
    }

    fn examine_xor<const PLANE: u32>(&mut self, node: Node) -> bool {
        let fanins = self.circuit.fanins(node);
        let terms = [self.term(fanins[0], PLANE), self.term(fanins[1], PLANE), Term::of(node, PLANE)];
        let [a, b, last] = match terms.map(|term| self.value(term) != 0) {
            [true, true, _] => terms,
            [true, false, true] => [terms[0], terms[2], terms[1]],
            [false, true, true] => [terms[1], terms[2], terms[0]],
            _ => return true,
        };
        let (zero_a, zero_b) = (self.value(a) < 0, self.value(b) < 0);
        self.assign(last.flip_if(zero_a == zero_b), Reason::Two(a.flip_if(zero_a), b.flip_if(zero_b)))
    }

    /// On the path, the good and the faulty value differ.
    fn examine_difference(&mut self, node: Node) -> bool {
        let (good, faulty, path) = (Term::of(node, GOOD), Term::of(node, FAULTY), Term::of(node, PATH));
        let (g, f) = (self.value(good), self.value(faulty));
        let (true_good, true_faulty) = (good.flip_if(g < 0), faulty.flip_if(f < 0));
        match (self.value(path), g, f) {
            _ if g != 0 && g == f => self.assign(!path, Reason::Two(true_good, true_faulty)),
            (1, 0, -1 | 1) => self.assign(good.flip_if(f > 0), Reason::Two(path, true_faulty)),
            (1, -1 | 1, 0) => self.assign(faulty.flip_if(g > 0), Reason::Two(path, true_good)),
            _ => true,
        }
    }

    fn spread_path(&mut self, term: Term) -> bool {
        let node = term.node();
        let fanins = self.circuit.fanins(node);
        if term != Term::of(node, PATH) {
            return fanins.iter().all(|lit| self.twist(lit.node()) == 0 || self.examine_path(lit.node()));
        }
        if node != self.root {
            let passes = |search: &mut Self, &lit| {
                search.twist(Term::good(lit).node()) != 0 || search.assign(Term::good(lit), Reason::One(term))
            };
            let open = self.circuit.kind(node) == Kind::Xor || fanins.iter().all(|lit| passes(self, lit));
            if !open || !self.examine_difference(node) {
                return false;
            }
        }
        self.circuit.output_of(node).is_some() || self.examine_path(node)
    }

    fn examine_path(&mut self, node: Node) -> bool {
        let path = Term::of(node, PATH);
        let mut open = (self.value(path) <= 0).then_some(!path);
        for next in self.onward(node) {
            match self.value(next) {
                -1 => {}
                0 if open.is_none() || open == Some(next) => open = Some(next),
                _ => return true,
            }
        }
        self.assign(open.unwrap_or(!path), Reason::Path(node))
    }

    /// A scan cell has a value: cells on the same tester bit follow, and a linear system gains an equation.
    fn spread_load(&mut self, term: Term) -> bool {
        let (map, cell) = (self.map, term.node() as usize);
        if cell >= map.cells() {
            return true;
        }
        let index = map.place(cell).0;
        let (block, value) = (&map.blocks()[index], term.0 & 1 == 0);
        if block.variables.len() == 1 {
            if block.cells.len() > MOST_SIBLINGS && !self.starts.is_empty() {
                return self.agree(index, term);
            }
            let from_sibling = matches!(self.reasons[term.variable()], Reason::One(cause)
                if (cause.node() as usize) < map.cells() && cause.plane() == GOOD);
            let bit = value != map.inverted(cell);
            return from_sibling
                || block.cells.iter().all(|&other| {
                    let sibling = Term::of(other, GOOD).flip_if(bit == map.inverted(other as usize));
                    self.assign(sibling, Reason::One(term))
                });
        }
        self.work += block.words() as u64 * 4;
        let Err(cells) = self.equations.add(cell, value, self.propagated - 1, self.starts.len() > 1) else {
            return true;
        };
        // The committed cells behind the contradiction are not among those named.
        self.hindered = true;
        self.conflict = cells.into_iter().map(|cell| self.as_it_is(Term::of(cell, GOOD))).collect();
        false
    }

    /// Checks a cell against the first of its block that has a value. To give all the others theirs would imply
    /// values all over the chip, for every decision.
    fn agree(&mut self, block: usize, term: Term) -> bool {
        let bit = |term: Term| (term.0 & 1 == 0) != self.map.inverted(term.node() as usize);
        match self.setters[block].filter(|&first| self.value(first) > 0) {
            Some(first) if bit(first) != bit(term) => {
                self.conflict = vec![first, term];
                return false;
            }
            Some(_) => {}
            None => self.setters[block] = Some(term),
        }
        true
    }

    /// The true one of a term and its inverse.
    #[inline(always)]
    pub(super) fn as_it_is(&self, term: Term) -> Term {
        term.flip_if(self.value(term) < 0)
    }
}
