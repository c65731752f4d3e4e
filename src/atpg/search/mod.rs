//! The structural search for one fault's test, under a load map and under what a pattern has already fixed.
//!
//! It is conflict-driven clause learning on the circuit itself, with no CNF. Each node has three variables: its
//! good value, its faulty value, and whether the chosen path runs through it. Decisions come from the goals, as in
//! FAN and PODEM, so the search ends as soon as they are justified and leaves all other inputs free.
//!
//! Level 0 holds the pattern's commitments, level 1 the fault's own conditions within its fanout-free region.
//! Nothing is carried from one fault to the next, so a result does not depend on which thread found it.

mod cone;
mod justify;
mod learn;
mod propagate;
mod readers;

use std::ops::Not;

use self::learn::Learnt;
pub use self::readers::Readers;
use super::costs::Costs;
use super::equations::Equations;
use super::model::Model;
use crate::circuit::{Agenda, Circuit, Fault, Kind, Lit, Node};
use crate::patterns::{Care, Cube, LoadMap};

const GOOD: u32 = 0;
const FAULTY: u32 = 2;
const PATH: u32 = 4;
/// The slot of `Search::values` that turns a node's good literal into its faulty one, by XOR.
const TWIST: u32 = 6;

/// A literal: a node, one of its three variables, and a sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Term(u32);

impl Term {
    #[inline(always)]
    fn of(node: Node, plane: u32) -> Self {
        Self(node << 3 | plane)
    }

    #[inline(always)]
    fn good(lit: Lit) -> Self {
        Self(lit.node() << 3 | u32::from(lit.inverted()))
    }

    /// The good value of a node past the circuit's last, which is true.
    fn always(circuit: &Circuit) -> Self {
        Self::of(circuit.nodes() as Node, GOOD)
    }

    #[inline(always)]
    fn node(self) -> Node {
        self.0 >> 3
    }

    #[inline(always)]
    fn plane(self) -> u32 {
        self.0 & 6
    }

    #[inline(always)]
    fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline(always)]
    fn lit(self) -> Lit {
        Lit::new(self.node(), self.0 & 1 == 1)
    }

    #[inline(always)]
    fn flip_if(self, flip: bool) -> Self {
        Self(self.0 ^ u32::from(flip))
    }
}

impl Not for Term {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Why a literal holds. The terms named are true.
#[derive(Clone, Copy, Debug)]
enum Reason {
    Decision,
    One(Term),
    Two(Term, Term),
    /// The long clause of this AND gate: all inputs make the output.
    Gate(Term),
    /// A path through this node goes on through a reader.
    Path(Node),
    Clause(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Found,
    /// Proven, under the load map and the commitments.
    Impossible,
    /// As `Impossible`, where no path was open even before any decision.
    Blocked,
    Undecided,
}

/// How hard to look.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub conflicts: u32,
    /// The limit while no conflict has involved a commitment. The fault is then hard by itself, and would take as long
    /// in a pattern of its own.
    pub own_conflicts: u32,
    /// The search sees only so many of the outputs that the fault may reach, the nearest first.
    pub outputs: usize,
    /// The most inputs that the test may add.
    pub bits: usize,
}

impl Budget {
    pub const fn whole(conflicts: u32) -> Self {
        Self { conflicts, own_conflicts: conflicts, outputs: usize::MAX, bits: usize::MAX }
    }

    /// For a fault that may be left to another pattern.
    pub const fn brief(conflicts: u32, outputs: usize) -> Self {
        Self { conflicts, own_conflicts: 300, outputs, bits: usize::MAX }
    }
}

pub struct Search<'a> {
    circuit: &'a Circuit,
    costs: &'a Costs,
    readers: &'a Readers,
    map: &'a LoadMap,
    pub equations: Equations<'a>,
    /// Where present, choices follow it, and it stands for the justification of the commitments.
    pub model: Option<Model>,
    /// Whether commitments are inner lines that `model` justifies, rather than inputs.
    pub loose: bool,

    /// For each term: 1 true, -1 false, 0 open.
    values: Vec<i8>,
    levels: Vec<u32>,
    reasons: Vec<Reason>,
    trail: Vec<Term>,
    propagated: usize,
    /// Where each level above 0 starts on the trail.
    starts: Vec<usize>,
    /// The length of the trail with only constants on it.
    constants: usize,
    /// True terms that cannot all hold.
    conflict: Vec<Term>,
    learnt: Learnt,
    /// For each large block of cells on one tester bit, the cell that set the bit, if it still has that value.
    setters: Vec<Option<Term>>,

    root: Node,
    /// Values are not implied forward into nodes whose `Costs::reach` misses this; they cannot matter.
    focus: u64,
    cone: Vec<Node>,
    agenda: Agenda,
    /// For each node of the cone, the cost of the cheapest path from its input to an output.
    distances: Vec<u32>,
    /// Whether a refutation proves anything.
    exact: bool,
    conflicts: u32,
    /// Whether a conflict has involved a commitment.
    hindered: bool,

    /// Good values that the fault needs in its region, and lines that must merely be known.
    conditions: Vec<Term>,
    /// Commitments that need a new justification.
    repairs: Vec<Term>,
    marks: Vec<u32>,
    mark: u32,
    pending: Vec<Term>,
    /// The inputs of the test that was found, beyond the commitments.
    pub cares: Cube,
    /// Good values that together make that test, whatever justifies them.
    pub boundary: Vec<Lit>,
    /// Steps taken, a measure of time that is the same on every machine.
    pub work: u64,
}

impl<'a> Search<'a> {
    pub fn new(circuit: &'a Circuit, costs: &'a Costs, readers: &'a Readers, map: &'a LoadMap) -> Self {
        let nodes = circuit.nodes();
        let mut search = Self {
            circuit,
            costs,
            readers,
            map,
            equations: Equations::new(map),
            model: None,
            loose: false,
            values: vec![0; 8 * (nodes + 1)],
            levels: vec![0; 4 * nodes],
            reasons: vec![Reason::Decision; 4 * nodes],
            trail: Vec::new(),
            propagated: 0,
            starts: Vec::new(),
            constants: 0,
            conflict: Vec::new(),
            learnt: Learnt::new(nodes),
            setters: vec![None; map.blocks().len()],
            root: 0,
            focus: u64::MAX,
            cone: Vec::new(),
            agenda: Agenda::new(nodes),
            distances: vec![0; nodes],
            exact: true,
            conflicts: 0,
            hindered: false,
            conditions: Vec::new(),
            repairs: Vec::new(),
            marks: vec![0; 4 * nodes],
            mark: 0,
            pending: Vec::new(),
            cares: Vec::new(),
            boundary: Vec::new(),
            work: 0,
        };
        search.values[Term::always(circuit).0 as usize] = 1;
        let ones =
            (0..nodes as Node).filter(|&n| circuit.kind(n) == Kind::And && circuit.fanins(n).is_empty());
        let tied =
            map.blocks().iter().filter(|block| block.variables.is_empty()).flat_map(|block| &block.cells);
        let tied = tied.map(|&cell| Lit::new(cell, !map.inverted(cell as usize)));
        search.commit(ones.map(|node| Lit::new(node, false)).chain(tied));
        search.constants = search.trail.len();
        search
    }

    #[inline(always)]
    fn value(&self, term: Term) -> i8 {
        self.values[term.0 as usize]
    }

    #[inline(always)]
    fn twist(&self, node: Node) -> u32 {
        self.values[(node << 3 | TWIST) as usize] as u32
    }

    /// A fanin as a gate of this plane sees it.
    #[inline(always)]
    fn term(&self, lit: Lit, plane: u32) -> Term {
        self.in_plane(Term::good(lit), plane)
    }

    #[inline(always)]
    fn in_plane(&self, good: Term, plane: u32) -> Term {
        if plane == GOOD { good } else { Term(good.0 ^ self.twist(good.node())) }
    }

    /// Forgets all commitments.
    pub fn clear(&mut self) {
        self.undo(self.constants);
    }

    /// Fixes good values for the rest of the pattern, unless they contradict what is fixed.
    pub fn commit(&mut self, lits: impl IntoIterator<Item = Lit>) -> bool {
        let before = self.trail.len();
        let held =
            lits.into_iter().all(|lit| self.assign(Term::good(lit), Reason::Decision)) && self.propagate();
        if !held {
            self.undo(before);
            return false;
        }
        for (cell, value) in self.equations.implied() {
            self.assign(Term::of(cell, GOOD).flip_if(!value), Reason::Decision);
        }
        self.propagate()
    }

    pub fn commit_cube(&mut self, cube: &[Care]) -> bool {
        self.commit(cube.iter().map(|care| Lit::new(care.input() as Node, !care.value())))
    }

    /// Gives the model these inputs.
    pub fn adopt(&mut self, cube: &[Care]) {
        if let Some(model) = &mut self.model {
            model.try_cares(self.circuit, self.map, cube, &mut self.agenda, &mut self.work);
        }
    }

    /// A quick look at whether the commitments leave the fault a way out of its region.
    #[inline]
    pub fn admits(&self, fault: &Fault) -> bool {
        let mut open = self.value(Term::good(self.circuit.activation(fault))) >= 0;
        if open {
            self.circuit.side_inputs(fault, |side, kind| {
                open &= kind == Kind::Xor || self.value(Term::good(side)) >= 0;
            });
        }
        open
    }

    /// Looks for a test, and leaves it in `cares` and `boundary`.
    pub fn solve(&mut self, fault: &Fault, budget: Budget) -> Verdict {
        if !self.loose {
            self.focus = self.costs.reach(fault.node);
        }
        let mut verdict = self.enter(fault, budget).unwrap_or_else(|| self.run(budget));
        while verdict == Verdict::Found && self.loose {
            let model = self.model.as_mut().expect("a loose search has a model");
            let broken =
                model.try_cares(self.circuit, self.map, &self.cares, &mut self.agenda, &mut self.work);
            if broken.is_empty() {
                break;
            }
            let before = self.repairs.len();
            for term in broken.into_iter().map(Term::good) {
                if !self.repairs.contains(&term) {
                    self.repairs.push(term);
                }
            }
            let hopeless =
                self.repairs.len() == before || self.repairs.len() > 8 * budget.conflicts as usize + 64;
            verdict = if hopeless { Verdict::Undecided } else { self.run(budget) };
        }
        self.leave();
        if verdict == Verdict::Impossible && !self.exact { Verdict::Undecided } else { verdict }
    }

    /// As `solve`. Most faults show at one of their nearest outputs, and that small cone is far quicker to search.
    pub fn near_first(&mut self, fault: &Fault, conflicts: u32) -> Verdict {
        match self.solve(fault, Budget { outputs: 8, ..Budget::whole(4) }) {
            Verdict::Undecided => self.solve(fault, Budget::whole(conflicts)),
            verdict => verdict,
        }
    }

    /// The good values that every test of the fault has; none where it has no test.
    pub fn necessary(&mut self, fault: &Fault) -> Option<Vec<Lit>> {
        let open = self.enter(fault, Budget::whole(0)).is_none();
        let implied = self.trail[self.starts[0]..].iter().filter(|term| term.plane() == GOOD);
        let lits = open.then(|| implied.map(|term| term.lit()).collect());
        self.leave();
        lits
    }

    /// Sets up level 1, and gives the verdict if that settles it.
    fn enter(&mut self, fault: &Fault, budget: Budget) -> Option<Verdict> {
        let circuit = self.circuit;
        (self.exact, self.conflicts, self.hindered, self.root) = (true, 0, false, circuit.root(fault.node));
        self.starts.push(self.trail.len());
        self.conditions.clear();
        self.repairs.clear();
        let active = Term::good(circuit.activation(fault));
        self.conditions.push(active);
        let mut open = self.assign(active, Reason::Decision);
        circuit.side_inputs(fault, |side, kind| {
            self.conditions.push(Term::good(side));
            open &= kind == Kind::Xor || self.assign(Term::good(side), Reason::Decision);
        });
        if !open || !self.propagate() {
            return Some(Verdict::Impossible);
        }
        if !self.mark_cone(budget.outputs) {
            return Some(Verdict::Blocked);
        }
        self.assign(Term::of(self.root, PATH), Reason::Decision);
        (!self.propagate()).then_some(Verdict::Impossible)
    }

    fn run(&mut self, budget: Budget) -> Verdict {
        loop {
            if self.decide_active()
                && self.choose_path().is_some_and(|output| self.justify(output, budget.bits))
            {
                return if self.cares.len() > budget.bits { Verdict::Undecided } else { Verdict::Found };
            }
            loop {
                if self.starts.len() == 1 {
                    return Verdict::Impossible;
                }
                self.conflicts += 1;
                if self.conflicts > if self.hindered { budget.conflicts } else { budget.own_conflicts } {
                    return Verdict::Undecided;
                }
                if self.learn() {
                    break;
                }
            }
        }
    }

    fn leave(&mut self) {
        self.backtrack(0);
        self.focus = u64::MAX;
        self.learnt.clear();
        for node in self.cone.drain(..) {
            self.values[(node << 3 | TWIST) as usize] = 0;
        }
    }

    /// False on a conflict.
    fn decide(&mut self, term: Term) -> bool {
        self.starts.push(self.trail.len());
        self.assign(term, Reason::Decision) && self.propagate()
    }

    fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.starts.get(level) {
            self.undo(start);
            self.starts.truncate(level);
        }
    }

    fn undo(&mut self, length: usize) {
        self.work += (self.trail.len() - length) as u64;
        for term in self.trail.drain(length..) {
            let at = (term.0 & !1) as usize;
            self.values[at..at + 2].fill(0);
        }
        self.propagated = length;
        self.equations.undo(length);
    }
}
