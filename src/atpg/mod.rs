//! Test generation under load and unload maps: structural search, SAT, dynamic and static compaction.

mod batch;
mod bound;
mod costs;
mod equations;
mod generate;
mod judge;
mod masks;
mod model;
mod options;
mod pack;
mod pool;
mod reach;
mod repeat;
mod sat;
mod search;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use self::costs::Costs;
pub use self::options::{Effort, Fill, Options};
use self::search::Readers;
use crate::circuit::{Circuit, Kind, Node};
use crate::patterns::{Care, Cube, LoadMap, Pattern, Status, TestSet, UnloadMap};

type Random = Xoshiro256PlusPlus;

/// One mode of the scan hardware, as test generation sees it.
#[derive(Clone, Debug)]
pub struct Access {
    pub load: LoadMap,
    pub unload: UnloadMap,
    /// Variables that are this far apart follow each other on one pin.
    pub pins: usize,
    /// The bits that the tester stores for a pattern.
    pub cost: usize,
}

impl Access {
    /// Every cell is loaded and seen by itself.
    pub fn free(cells: usize) -> Self {
        Self { load: LoadMap::free(cells), unload: UnloadMap::Direct, pins: 1, cost: cells }
    }
}

/// What one run of test generation is asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Job<'a> {
    /// Cubes to start from, such as the user's own tests.
    pub seeds: &'a [Cube],
    /// So many patterns in the cheapest mode come first and target nothing.
    pub random: usize,
    pub fill: Fill,
    /// The most passes of static compaction.
    pub sweeps: usize,
    /// Whether stored data may be applied again in another mode of the same size.
    pub repeats: bool,
    /// New patterns are made in modes that cost at least this. Cheaper ones take those that turn out to fit.
    pub floor: usize,
    /// Packs as at the lowest effort, for an estimate.
    pub quick: bool,
    /// One worker takes all faults, in their order.
    pub regular: bool,
}

/// A circuit, and what is known of its faults whatever the hardware.
pub struct Engine<'c> {
    circuit: &'c Circuit,
    costs: Costs,
    readers: Readers,
    effort: Effort,
    seed: u64,
    /// `Aborted` stands for a fault that still needs a pattern.
    status: Vec<Status>,
    /// The faults that have a test, the hardest first.
    testable: Vec<u32>,
    /// For each fault, how rarely a random pattern detects it: 0 to `survey::RAREST`.
    rarity: Vec<u8>,
    /// A test for each fault that random patterns missed.
    cubes: FxHashMap<u32, Cube>,
    /// What `beyond` has found, by the hash of its arguments.
    answers: Mutex<FxHashMap<u64, Vec<u32>>>,
}

impl<'c> Engine<'c> {
    /// Finds which faults have a test. The chain test detects `chain_faults`.
    pub fn new(circuit: &'c Circuit, chain_faults: &[u32], options: &Options) -> Self {
        let faults = circuit.faults().len();
        let mut engine = Self {
            circuit,
            costs: Costs::new(circuit),
            readers: Readers::new(circuit),
            effort: options.effort,
            seed: options.seed,
            status: vec![Status::Aborted; faults],
            testable: Vec::new(),
            rarity: vec![0; faults],
            cubes: FxHashMap::default(),
            answers: Mutex::default(),
        };
        chain_faults.iter().for_each(|&fault| engine.status[fault as usize] = Status::ChainTest);
        engine.survey();
        engine
    }

    pub fn circuit(&self) -> &'c Circuit {
        self.circuit
    }

    pub fn testable(&self) -> &[u32] {
        &self.testable
    }

    /// Patterns for every testable fault, each in the cheapest mode that reaches it. `modes` has the cheapest first.
    pub fn generate(&self, modes: &[Access], job: &Job) -> TestSet {
        let mut run = generate::Run::new(self, modes, job);
        run.start();
        run.cover(self.testable.clone());
        run.sweep();
        run.finish()
    }

    /// Patterns with every cell free. At the highest effort, compaction starts from the regular cubes where they
    /// are the fewer.
    pub fn generate_free(&self, cells: usize, job: &Job) -> TestSet {
        let modes = [Access::free(cells)];
        let tests = self.generate(&modes, job);
        if self.effort < Effort::High || !job.seeds.is_empty() {
            return tests;
        }
        let seeds = self.regular_cubes(cells);
        if seeds.len() >= tests.patterns.len() {
            tests
        } else {
            self.generate(&modes, &Job { seeds: &seeds, ..*job })
        }
    }

    /// Whether an unknown value can reach one of the first so many outputs.
    pub fn captures_unknowns(&self, outputs: usize) -> bool {
        let mut tainted = vec![false; self.circuit.nodes()];
        for node in (0..self.circuit.nodes() as Node).filter(|_| self.circuit.has_unknowns()) {
            let from_fanin = self.circuit.fanins(node).iter().any(|lit| tainted[lit.node() as usize]);
            tainted[node as usize] = from_fanin || self.circuit.kind(node) == Kind::Unknown;
        }
        self.circuit.outputs()[..outputs].iter().any(|lit| tainted[lit.node() as usize])
    }

    /// For each of the first so many outputs, how often it is 1 under one batch of random patterns.
    pub fn ones_captured(&self, outputs: usize) -> Vec<usize> {
        let (mut judge, mut random) = (judge::Judge::new(self.circuit), self.random(3));
        let inputs: Vec<batch::Wide> =
            (0..self.circuit.inputs()).map(|_| batch::noise(&mut random)).collect();
        judge.load(batch::Wide::ALL, |at| inputs[at]);
        (0..outputs).map(|output| judge.ones(output).count()).collect()
    }

    /// Compact cubes in which parts of the circuit that are built alike are mostly tested alike, so that their cells
    /// can share tester bits. Chance has no say in them: faults are ordered by structure, and free bits are zero.
    pub fn regular_cubes(&self, cells: usize) -> Vec<Cube> {
        let circuit = self.circuit;
        let mut faults = self.testable.clone();
        faults.sort_by_cached_key(|&index| {
            let fault = &circuit.faults()[index as usize];
            let mut cost = u64::from(self.costs.of(circuit.activation(fault)));
            circuit.side_inputs(fault, |side, _| cost += u64::from(self.costs.of(side)));
            (std::cmp::Reverse(cost), circuit.level(fault.node), fault.pin, fault.stuck, index)
        });
        let (modes, job) = ([Access::free(cells)], Job { fill: Fill::Zero, regular: true, ..Job::default() });
        let mut run = generate::Run::new(self, &modes, &job);
        run.cover(faults);
        // Some faults are detected by the fill. Where few cells differ even with it, it costs little to keep.
        let mut kinds = vec![0; cells];
        for pattern in &run.patterns {
            let mut names = FxHashMap::default();
            for (cell, kind) in kinds.iter_mut().enumerate() {
                let next = names.len();
                *kind = *names.entry((*kind, pattern.inputs[cell])).or_insert(next);
            }
            if names.len() > cells / 16 {
                return run.patterns.into_iter().map(|pattern| pattern.cube).collect();
            }
        }
        let whole = |pattern: &Pattern| {
            pattern.inputs.iter().by_vals().enumerate().map(|(at, bit)| Care::new(at, bit)).collect()
        };
        run.patterns.iter().map(whole).collect()
    }

    /// A stream of random numbers for one purpose.
    fn random(&self, purpose: u64) -> Random {
        Random::seed_from_u64(self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ purpose)
    }
}
