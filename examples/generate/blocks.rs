//! The kinds of block, and how they are joined.

use rand::seq::{IndexedRandom, index};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::logic::{Logic, Net};

/// A block reads from so many of the latest register bits.
const NEIGHBOURHOOD: usize = 600;
/// No block has more flops.
const LARGEST: usize = 16 * 32 + 2 * 32;

struct Generator {
    logic: Logic,
    random: Xoshiro256PlusPlus,
    /// The inputs, then the results of each block.
    results: Vec<Net>,
    /// What the block in hand has yet to read; each net comes once, so that operands are independent.
    sources: Vec<Net>,
}

pub fn design(gates: usize, flops: usize, seed: u64) -> Logic {
    let mut logic = Logic::default();
    let results = (0..64).map(|_| logic.input()).collect();
    let mut generator =
        Generator { logic, random: Xoshiro256PlusPlus::seed_from_u64(seed), results, sources: Vec::new() };
    while generator.logic.flops < flops {
        let Logic { gates: made, flops: placed, .. } = generator.logic;
        // Blocks rich in logic and blocks rich in flops take turns, to hold the ratio that was asked for.
        generator.block(made * flops <= placed * gates, flops - placed, gates.saturating_sub(made));
    }
    while generator.logic.gates < gates {
        generator.checker();
    }
    let Generator { mut logic, results, .. } = generator;
    logic.outputs.extend(results.iter().skip(64).rev().take(64));
    logic
}

impl Generator {
    fn block(&mut self, wants_gates: bool, flops_left: usize, gates_left: usize) {
        self.sources.clear();
        let mut width = *[8, 12, 16, 16, 24, 32].choose(&mut self.random).expect("it is not empty");
        if flops_left < LARGEST {
            width = width.min(16).min(flops_left);
        }
        let result = self.logic.register(width);
        let next = match (wants_gates, self.random.random_range(0..10)) {
            _ if width < 8 || gates_left == 0 => self.word(width),
            (true, 0..=2) => self.arithmetic(&result),
            (true, 3 | 8) => self.multiplier(width),
            (true, 4 | 5) => self.shifter(width),
            (true, 6) => self.decoder(width),
            (true, 7) => self.state_machine(&result),
            (true, _) | (false, 0) if flops_left >= LARGEST => self.register_file(width),
            (true, _) | (false, 1 | 2) => self.counter(&result),
            (false, 3 | 4) => self.checksum(&result),
            (false, 5 | 6) if flops_left >= LARGEST => self.pipeline(width),
            (false, _) => self.joined(width),
        };
        self.logic.feed(&result, &next);
        self.results.extend(result);
    }

    /// Mostly a neighbour's result, and now and then one from anywhere.
    fn bit(&mut self) -> Net {
        if self.sources.is_empty() {
            let start = self.results.len().saturating_sub(NEIGHBOURHOOD);
            let (far, near) = self.results.split_at(start);
            let bytes: Vec<_> =
                near.chunks(8).chain(far.chunks(8).nth(self.random.random_range(0..=start / 8))).collect();
            let order = index::sample(&mut self.random, bytes.len(), bytes.len());
            self.sources = order.iter().flat_map(|byte| bytes[byte]).copied().collect();
        }
        self.sources.pop().expect("there are inputs")
    }

    fn word(&mut self, width: usize) -> Vec<Net> {
        (0..width).map(|_| self.bit()).collect()
    }

    fn any_gate(&mut self) -> &'static str {
        ["AND", "OR", "NAND", "NOR", "XOR"][self.random.random_range(0..5)]
    }

    /// A condition made of other blocks' results.
    fn control(&mut self) -> Net {
        let (kind, inputs) = (self.any_gate(), self.word(2));
        self.logic.gate(kind, &inputs)
    }

    fn joined(&mut self, width: usize) -> Vec<Net> {
        (0..width).map(|_| self.control()).collect()
    }

    /// An accumulator that adds, subtracts and combines bits, and keeps its zero flag in its top bit.
    fn arithmetic(&mut self, result: &[Net]) -> Vec<Net> {
        let width = result.len() - 1;
        let (a, b, operation, subtract) = (self.word(width), self.word(width), self.word(2), self.control());
        let (accumulate, kind) = (self.control(), self.any_gate());
        let logic = &mut self.logic;
        let a = logic.mux(accumulate, &a, &result[..width]);
        let operand = logic.bitwise("XOR", &b, &vec![subtract; width]);
        let sum = logic.add(&a, &operand, subtract)[..width].to_vec();
        let choices =
            vec![sum, logic.bitwise(kind, &a, &b), b[1..].iter().chain(&b[..1]).copied().collect(), a];
        let mut next = logic.select(&operation, choices);
        let any = logic.tree("OR", &next);
        next.push(logic.not(any));
        next
    }

    /// An array that multiplies two half words and adds a third.
    fn multiplier(&mut self, width: usize) -> Vec<Net> {
        let half = (width / 2).min(10);
        let (a, b, mut row) = (self.word(half), self.word(half), self.word(half));
        let mut product = self.word(width - 2 * half);
        for bit in b {
            let (partial, carry) = (self.logic.bitwise("AND", &a, &vec![bit; half]), self.bit());
            row = self.logic.add(&row, &partial, carry);
            product.push(row.remove(0));
        }
        [product, row].concat()
    }

    fn shifter(&mut self, width: usize) -> Vec<Net> {
        let (mut word, fill) = (self.word(width), self.random.random_bool(0.5).then(|| self.bit()));
        for stage in 0..width.ilog2() {
            let shifted: Vec<_> = (1 << stage..width + (1 << stage))
                .map(|bit| fill.filter(|_| bit >= width).unwrap_or(word[bit % width]))
                .collect();
            let amount = self.bit();
            word = self.logic.mux(amount, &word, &shifted);
        }
        word
    }

    /// Each control signal is set by some opcodes, each under a condition of its own.
    fn decoder(&mut self, width: usize) -> Vec<Net> {
        let opcode = self.word(6);
        let codes = index::sample(&mut self.random, 64, 2 * width);
        let lines: Vec<_> = codes.iter().map(|code| self.logic.is(&opcode, code)).collect();
        let signal = |_| {
            let count = self.random.random_range(2..6);
            let chosen: Vec<_> = lines.choose_multiple(&mut self.random, count).copied().collect();
            let conditions = self.word(count);
            let terms = self.logic.bitwise("AND", &chosen, &conditions);
            self.logic.tree("OR", &terms)
        };
        (0..width).map(signal).collect()
    }

    /// The first bits are the state, which branches two ways; the others are its outputs.
    fn state_machine(&mut self, result: &[Net]) -> Vec<Net> {
        let state = &result[..self.random.random_range(3..6)];
        let mut terms = vec![Vec::new(); result.len()];
        for code in 0..1 << state.len() {
            let (here, condition) = (self.logic.is(state, code), self.control());
            let inverse = self.logic.not(condition);
            let ways =
                [self.logic.gate("AND", &[here, condition]), self.logic.gate("AND", &[here, inverse]), here];
            for (bit, terms) in terms.iter_mut().enumerate() {
                if terms.is_empty() || self.random.random_bool(if bit < state.len() { 0.7 } else { 0.15 }) {
                    terms.push(ways[self.random.random_range(0..3)]);
                }
            }
        }
        terms.iter().map(|terms| self.logic.tree("OR", terms)).collect()
    }

    fn register_file(&mut self, width: usize) -> Vec<Net> {
        let bits = self.random.random_range(2..5);
        let (data, write, read, enable) =
            (self.word(width), self.word(bits), self.word(bits), self.control());
        let mut words = Vec::new();
        for address in 0..1 << bits {
            let (word, here) = (self.logic.register(width), self.logic.is(&write, address));
            let strobe = self.logic.gate("AND", &[here, enable]);
            let next = self.logic.mux(strobe, &word, &data);
            self.logic.feed(&word, &next);
            words.push(word);
        }
        self.logic.select(&read, words)
    }

    /// Counts, and loads a new value when its low byte matches another block's.
    fn counter(&mut self, count: &[Net]) -> Vec<Net> {
        let (start, end, mut carry) = (self.word(count.len()), self.word(8), self.control());
        let logic = &mut self.logic;
        let mut sum = vec![logic.gate("XOR", &[count[0], carry])];
        for pair in count.windows(2) {
            carry = logic.gate("AND", &[pair[0], carry]);
            sum.push(logic.gate("XOR", &[pair[1], carry]));
        }
        let differences = logic.bitwise("XOR", count, &end);
        let running = logic.tree("OR", &differences);
        logic.mux(running, &start, &sum)
    }

    /// A CRC register with a polynomial of its own, which takes some bits in a cycle.
    fn checksum(&mut self, state: &[Net]) -> Vec<Net> {
        let taps = index::sample(&mut self.random, state.len() - 1, 3);
        let mut next = state.to_vec();
        for _ in 0..self.random.random_range(1..5) {
            let inputs = [next.pop().expect("it has bits"), self.bit()];
            next.insert(0, self.logic.gate("XOR", &inputs));
            taps.iter().for_each(|tap| next[tap + 1] = self.logic.gate("XOR", &[next[tap + 1], next[0]]));
        }
        let running = self.control();
        self.logic.bitwise("AND", &next, &vec![running; state.len()])
    }

    /// Stages that stall together.
    fn pipeline(&mut self, width: usize) -> Vec<Net> {
        let (mut word, advance) = (self.joined(width), self.control());
        for _ in 0..self.random.random_range(1..5) {
            let stage = self.logic.register(width);
            let next = self.logic.mux(advance, &stage, &word);
            self.logic.feed(&stage, &next);
            word = stage;
        }
        word
    }

    /// Logic with no flop, for the gates that are left: the parity of a shifted word, on an output.
    fn checker(&mut self) {
        self.sources.clear();
        let (shifted, mask) = (self.shifter(16), self.word(16));
        let masked = self.logic.bitwise("AND", &shifted, &mask);
        let parity = self.logic.tree("XOR", &masked);
        self.logic.outputs.push(parity);
    }
}
