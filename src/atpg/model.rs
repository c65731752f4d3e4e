//! One assignment of the inputs, simulated in three values, that makes all of a pattern's required lines hold.
//!
//! A pattern that commits to inner lines rather than to inputs can still change how it justifies them. That is
//! what several targets in one SAT call would buy, at the price of repairing only the lines that a change breaks.

use crate::circuit::{Agenda, Circuit, Kind, Lit, Node};
use crate::logic::Logic;
use crate::patterns::{Care, Cube, LoadMap};

#[derive(Clone)]
pub struct Model {
    values: Vec<Logic>,
    /// The values in the cone of the fault at hand, with its root flipped.
    flipped: Vec<Logic>,
    required: Vec<bool>,
    requirements: Vec<Lit>,
    complete: bool,
    /// The earlier values of the nodes that the last trial changed.
    trial: Vec<(Node, Logic)>,
}

fn evaluate(circuit: &Circuit, node: Node, read: impl Fn(Node) -> Logic) -> Logic {
    let values = circuit.fanins(node).iter().map(|lit| read(lit.node()) ^ lit.inverted().into());
    match circuit.kind(node) {
        Kind::And => values.fold(Logic::One, |all, value| all & value),
        Kind::Xor => values.fold(Logic::Zero, |sum, value| sum ^ value),
        Kind::Input | Kind::Unknown => Logic::X,
    }
}

impl Model {
    pub fn new(circuit: &Circuit, inputs: &[Logic]) -> Self {
        let mut values = inputs.to_vec();
        for node in circuit.inputs()..circuit.nodes() {
            values.push(evaluate(circuit, node as Node, |source| values[source as usize]));
        }
        Self {
            flipped: values.clone(),
            required: vec![false; values.len()],
            values,
            requirements: Vec::new(),
            complete: !inputs.contains(&Logic::X),
            trial: Vec::new(),
        }
    }

    pub fn is_complete(&self) -> bool {
        self.complete
    }

    #[inline]
    pub fn value(&self, lit: Lit, flipped: bool) -> Logic {
        (if flipped { &self.flipped } else { &self.values })[lit.node() as usize] ^ lit.inverted().into()
    }

    #[inline]
    pub fn is_required(&self, node: Node) -> bool {
        self.required[node as usize]
    }

    pub fn differs(&self, node: Node) -> bool {
        self.values[node as usize] ^ self.flipped[node as usize] == Logic::One
    }

    /// Simulates a cone, whose first node is flipped.
    pub fn flip(&mut self, circuit: &Circuit, cone: &[Node], in_cone: impl Fn(Node) -> bool) {
        self.flipped[cone[0] as usize] = !self.values[cone[0] as usize];
        for &node in &cone[1..] {
            let read =
                |source: Node| (if in_cone(source) { &self.flipped } else { &self.values })[source as usize];
            self.flipped[node as usize] = evaluate(circuit, node, read);
        }
    }

    /// Applies `cares`, with the cells that share their tester bits. If that breaks required lines, it is taken
    /// back, and those lines are given.
    pub fn try_cares(
        &mut self,
        circuit: &Circuit,
        map: &LoadMap,
        cares: &[Care],
        agenda: &mut Agenda,
        work: &mut u64,
    ) -> Vec<Lit> {
        self.trial.clear();
        for care in cares {
            let input = care.input();
            if self.values[input] == care.value().into() {
                continue;
            } else if input >= map.cells() {
                self.set(circuit, input as Node, care.value().into(), agenda);
                continue;
            }
            for &cell in &map.blocks()[map.place(input).0].cells {
                let value = care.value() ^ map.inverted(input) ^ map.inverted(cell as usize);
                self.set(circuit, cell, value.into(), agenda);
            }
        }
        while let Some(node) = agenda.pop() {
            *work += 1;
            self.set(circuit, node, evaluate(circuit, node, |source| self.values[source as usize]), agenda);
        }
        let changed =
            self.trial.iter().filter(|(node, before)| self.is_required(*node) && *before != Logic::X);
        let broken: Vec<Lit> = changed.map(|&(node, before)| Lit::new(node, before == Logic::Zero)).collect();
        if !broken.is_empty() {
            self.trial.iter().for_each(|&(node, before)| self.values[node as usize] = before);
        }
        broken
    }

    fn set(&mut self, circuit: &Circuit, node: Node, value: Logic, agenda: &mut Agenda) {
        let before = std::mem::replace(&mut self.values[node as usize], value);
        if before != value {
            self.trial.push((node, before));
            circuit.fanouts(node).iter().for_each(|reader| agenda.push(reader.node()));
        }
    }

    pub fn require(&mut self, lits: &[Lit]) {
        for &lit in lits {
            if self.value(lit, false) == Logic::One
                && !std::mem::replace(&mut self.required[lit.node() as usize], true)
            {
                self.requirements.push(lit);
            }
        }
    }

    /// A small set of inputs that makes the required lines hold. Choices wait until all that is forced is marked.
    pub fn cube(&self, circuit: &Circuit, cost: impl Fn(Lit) -> u32) -> Cube {
        let mut marked = vec![false; circuit.nodes()];
        let mut forced: Vec<Node> = self.requirements.iter().map(|lit| lit.node()).collect();
        let (mut choices, mut cube) = (Vec::new(), Cube::new());
        loop {
            while let Some(node) = forced.pop() {
                let one = self.values[node as usize] == Logic::One;
                match circuit.kind(node) {
                    _ if std::mem::replace(&mut marked[node as usize], true) => {}
                    Kind::Input => cube.push(Care::new(node as usize, one)),
                    Kind::And if !one => choices.push(node),
                    _ => forced.extend(circuit.fanins(node).iter().map(|lit| lit.node())),
                }
            }
            let Some(node) = choices.pop() else { return cube };
            let zeros = circuit.fanins(node).iter().filter(|&&lit| self.value(lit, false) == Logic::Zero);
            forced.extend(
                zeros.min_by_key(|&&lit| (!marked[lit.node() as usize], cost(!lit))).map(|lit| lit.node()),
            );
        }
    }
}
