//! Conflict analysis and learnt clauses, which live for one fault.

use super::{Reason, Search, Term};

const END: u32 = u32::MAX;

/// After so many conflicts the variables in them are decided first, which is what finds short refutations.
const STRUCTURAL_CONFLICTS: u32 = 12;
const RESTART_CONFLICTS: u32 = 64;

struct Clause {
    start: u32,
    end: u32,
    /// For each of its first two terms, the next watch on that term.
    next: [u32; 2],
}

pub(super) struct Learnt {
    clauses: Vec<Clause>,
    terms: Vec<Term>,
    /// For each term, its first watch: twice a clause's index, plus the term's place.
    watches: Vec<u32>,
    seen: Vec<bool>,
    /// The terms of past conflicts, the latest last.
    active: Vec<Term>,
}

impl Learnt {
    pub fn new(nodes: usize) -> Self {
        let (watches, seen) = (vec![END; 8 * nodes], vec![false; 4 * nodes]);
        Self { clauses: Vec::new(), terms: Vec::new(), watches, seen, active: Vec::new() }
    }

    pub fn terms(&self, index: u32) -> &[Term] {
        let clause = &self.clauses[index as usize];
        &self.terms[clause.start as usize..clause.end as usize]
    }

    pub fn clear(&mut self) {
        for clause in self.clauses.drain(..) {
            for term in &self.terms[clause.start as usize..][..2] {
                self.watches[term.0 as usize] = END;
            }
        }
        self.terms.clear();
        self.active.clear();
    }

    fn add(&mut self, terms: &[Term]) -> u32 {
        let (index, start) = (self.clauses.len() as u32, self.terms.len() as u32);
        self.terms.extend_from_slice(terms);
        let next = [0, 1]
            .map(|at| std::mem::replace(&mut self.watches[terms[at].0 as usize], 2 * index + at as u32));
        self.clauses.push(Clause { start, end: self.terms.len() as u32, next });
        index
    }

    /// Moves the terms that are marked as seen to the end of the queue, and clears their marks.
    fn bump(&mut self, involved: &[Term]) {
        self.active.retain(|term| !self.seen[term.variable()]);
        self.active.extend(involved.iter().rev());
        involved.iter().for_each(|term| self.seen[term.variable()] = false);
    }
}

impl Search<'_> {
    /// Visits the clauses that watch a term which has become false.
    pub(super) fn visit_clauses(&mut self, falsified: Term) -> bool {
        let mut previous = END;
        let mut watch = self.learnt.watches[falsified.0 as usize];
        while watch != END {
            self.work += 1;
            let (index, place) = (watch / 2, (watch % 2) as usize);
            let Clause { start, end, next } = self.learnt.clauses[index as usize];
            let (start, following) = (start as usize, next[place]);
            let other = self.learnt.terms[start + 1 - place];
            if self.value(other) > 0 {
                previous = watch;
            } else if let Some(at) =
                (start + 2..end as usize).find(|&at| self.value(self.learnt.terms[at]) >= 0)
            {
                let Learnt { clauses, terms, watches, .. } = &mut self.learnt;
                terms.swap(start + place, at);
                match previous {
                    END => watches[falsified.0 as usize] = following,
                    _ => clauses[previous as usize / 2].next[previous as usize % 2] = following,
                }
                clauses[index as usize].next[place] =
                    std::mem::replace(&mut watches[terms[start + place].0 as usize], watch);
            } else if self.assign(other, Reason::Clause(index)) {
                previous = watch;
            } else {
                return false;
            }
            watch = following;
        }
        true
    }

    /// Learns the first-UIP clause of the conflict, jumps back and propagates it. False on another conflict.
    pub(super) fn learn(&mut self) -> bool {
        let level = self.starts.len() as u32;
        let (mut clause, mut involved) = (vec![Term(0)], Vec::new());
        let mut causes = std::mem::take(&mut self.conflict);
        let (mut open, mut at) = (0, self.trail.len());
        loop {
            for cause in causes.drain(..) {
                let own = self.levels[cause.variable()];
                self.hindered |= own == 0;
                if own > 1 && !std::mem::replace(&mut self.learnt.seen[cause.variable()], true) {
                    involved.push(cause);
                    if own == level { open += 1 } else { clause.push(!cause) }
                }
            }
            at = self.trail[..at]
                .iter()
                .rposition(|term| self.learnt.seen[term.variable()])
                .expect("one is open");
            let term = self.trail[at];
            open -= 1;
            if open == 0 {
                clause[0] = !term;
                break;
            }
            self.antecedents(term, self.reasons[term.variable()], |cause| causes.push(cause));
        }
        self.conflict = causes;
        let asserted = clause[0];
        clause.retain(|&term| term == asserted || !self.is_implied(!term));
        self.learnt.bump(&involved);
        self.work += (self.learnt.active.len() / 4 + involved.len()) as u64;

        let Some(second) = (1..clause.len()).max_by_key(|&at| self.levels[clause[at].variable()]) else {
            self.backtrack(1);
            return self.assign(asserted, Reason::Decision) && self.propagate();
        };
        clause.swap(1, second);
        let index = self.learnt.add(&clause);
        if self.conflicts.is_multiple_of(RESTART_CONFLICTS) {
            self.backtrack(1);
            return true;
        }
        self.backtrack(self.levels[clause[1].variable()] as usize);
        self.assign(asserted, Reason::Clause(index)) && self.propagate()
    }

    /// Whether a term follows from the others of the clause being learnt.
    fn is_implied(&self, term: Term) -> bool {
        let reason = self.reasons[term.variable()];
        let mut implied = !matches!(reason, Reason::Decision);
        self.antecedents(term, reason, |cause| {
            implied &= self.learnt.seen[cause.variable()] || self.levels[cause.variable()] <= 1;
        });
        implied
    }

    /// Gives the variables of past conflicts their last values. False on a conflict.
    pub(super) fn decide_active(&mut self) -> bool {
        self.conflicts < STRUCTURAL_CONFLICTS
            || (0..self.learnt.active.len()).rev().all(|at| {
                let term = self.learnt.active[at];
                self.value(term) != 0 || self.decide(term)
            })
    }
}
