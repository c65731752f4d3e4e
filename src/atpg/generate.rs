//! The steps of test generation: seeds, dynamic compaction, static compaction and the final fault simulation.

use rustc_hash::FxHashMap;

use super::engine::{Engine, Stream};
use super::fill::noise;
use super::generator::Generator;
use super::job::{CodecMode, Job};
use super::options::{Effort, Fill};
use crate::circuit::FaultId;
use crate::faultsim::{FaultSimulator, Wide};
use crate::patterns::{Care, Cube, Pattern, Status, TestSet};
use crate::tunables;

impl Engine<'_> {
    /// Patterns for every testable fault, each in the cheapest mode that reaches it. `modes` has the cheapest first.
    pub fn generate(&self, modes: &[CodecMode], job: &Job) -> TestSet {
        let mut generator = Generator::new(self, modes, job);
        generator.start();
        generator.cover(self.testable.clone());
        generator.compact();
        generator.finish()
    }

    /// Patterns with every cell free. At the highest effort, compaction starts from the regular cubes where they
    /// are the fewer.
    pub fn generate_free(&self, cells: usize, job: &Job) -> TestSet {
        let modes = [CodecMode::free(cells)];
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

    /// For each of the first `outputs` outputs, how often it is 1 under one batch of random patterns.
    pub fn ones_captured(&self, outputs: usize) -> Vec<usize> {
        let (_, simulator) = self.random_batch();
        (0..outputs).map(|output| simulator.ones(output).count()).collect()
    }

    /// For each of the first `cells` outputs, the cell whose value it seems to capture, if there is one.
    pub fn copied_cells(&self, cells: usize) -> Vec<Option<u32>> {
        let (inputs, simulator) = self.random_batch();
        let loaded: FxHashMap<_, u32> = inputs[..cells].iter().map(|lanes| lanes.0).zip(0..).collect();
        (0..cells).map(|output| loaded.get(&simulator.ones(output).0).copied()).collect()
    }

    fn random_batch(&self) -> (Vec<Wide>, FaultSimulator<'_>) {
        let (mut simulator, mut random) = (FaultSimulator::new(self.circuit), self.random(Stream::Captures));
        let inputs: Vec<Wide> = (0..self.circuit.inputs()).map(|_| noise(&mut random)).collect();
        simulator.load(Wide::ALL, |at| inputs[at]);
        (inputs, simulator)
    }

    /// Compacted cubes in which similar parts of the circuit mostly get the same values, so that their cells can share
    /// tester bits. To that end the faults are ordered by structure alone, and the fill is zero.
    pub fn regular_cubes(&self, cells: usize) -> Vec<Cube> {
        let circuit = self.circuit;
        let mut faults = self.testable.clone();
        faults.sort_by_cached_key(|&index| {
            let fault = circuit.fault(index);
            let mut cost = u64::from(self.unshared.cost(circuit.activation(fault)));
            circuit.conditions(fault, |side, _| cost += u64::from(self.unshared.cost(side)));
            (std::cmp::Reverse(cost), circuit.level(fault.node), fault.pin, fault.stuck, index)
        });
        let (modes, job) =
            ([CodecMode::free(cells)], Job { fill: Fill::Zero, regular: true, ..Job::default() });
        let mut generator = Generator::new(self, &modes, &job);
        generator.cover(faults);
        // Some faults are detected only by the fill. Cells are of one kind if they agree in every filled pattern. If
        // there are few kinds, the filled patterns are returned whole, because they share bits about as well as the
        // cubes.
        let mut kinds = vec![0; cells];
        for pattern in &generator.patterns {
            let mut names = FxHashMap::default();
            for (cell, kind) in kinds.iter_mut().enumerate() {
                let next = names.len();
                *kind = *names.entry((*kind, pattern.inputs[cell])).or_insert(next);
            }
            if names.len() > cells / tunables::CELLS_PER_KIND {
                return generator.patterns.into_iter().map(|pattern| pattern.cube).collect();
            }
        }
        let whole = |pattern: &Pattern| {
            pattern.inputs.iter().by_vals().enumerate().map(|(at, bit)| Care::new(at, bit)).collect()
        };
        generator.patterns.iter().map(whole).collect()
    }
}

impl Generator<'_> {
    /// Simulates the whole set exactly as the tester will apply it, and adds patterns for any fault that is lost.
    fn finish(mut self) -> TestSet {
        self.exact = true;
        loop {
            // The tester sends a mask only where it changes.
            self.patterns.sort_by(|a, b| (a.mode, &a.masked).cmp(&(b.mode, &b.masked)));
            if self.job.repeats {
                self.find_repeats();
            }
            let mut status = self.engine.settled.clone();
            self.grade(&self.by_mode(), |fault, patterns| {
                patterns
                    .next()
                    .map(|first| status[fault.index()] = Some(Status::Detected(first as u32)))
                    .is_some()
            });
            let lost = |&fault: &FaultId| {
                status[fault.index()].is_none() && self.reach.modes[fault.index()] >> self.floor != 0
            };
            let lost: Vec<FaultId> = self.engine.testable.iter().copied().filter(lost).collect();
            if lost.is_empty() {
                // A fault that is still open has been given up in every mode.
                let status = status.into_iter().map(|status| status.unwrap_or(Status::Aborted)).collect();
                return TestSet { patterns: self.patterns, status };
            }
            self.patterns.iter_mut().for_each(|pattern| pattern.repeat_of = None);
            self.cover(lost);
        }
    }
}
