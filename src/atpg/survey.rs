//! The survey: which faults have a test at all, and how hard each is.
//!
//! Random patterns detect most faults and rank them. The rest go to the structural search, then to SAT.

use std::cmp::Reverse;
use std::sync::{Mutex, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::engine::Engine;
use super::options::AtpgOptions;
use super::search::{Readers, TestSearch};
use super::solve::Outcome;
use super::testability::Testability;
use crate::circuit::{Circuit, FaultId};
use crate::faultsim::FaultSimulator;
use crate::patterns::{LoadMap, Status};

/// A fault's rarity is the number of these that are above its detections in the first batch of random patterns.
const RARITY_STEPS: [usize; 4] = [64, 16, 4, 1];

/// The rarity of a fault that no batch detects.
const RAREST: u8 = 5;

impl<'c> Engine<'c> {
    /// Finds which faults have a test. The chain test detects `chain_faults`.
    pub fn new(circuit: &'c Circuit, chain_faults: &[FaultId], options: &AtpgOptions) -> Self {
        Self::with_free(circuit, None, chain_faults, options)
    }

    /// As `new`, but a fault with no test is untestable unless it is also redundant in `free`: a circuit with the same
    /// sites, but with no test constraint or unknown value.
    pub fn with_free(
        circuit: &'c Circuit,
        free: Option<&Circuit>,
        chain_faults: &[FaultId],
        options: &AtpgOptions,
    ) -> Self {
        let mut engine = Self::unsurveyed(circuit, options);
        chain_faults.iter().for_each(|&fault| engine.settled[fault.index()] = Some(Status::ChainTest));
        engine.survey(
            circuit.fault_ids().filter(|fault| engine.settled[fault.index()].is_none()).collect(),
            free,
        );
        engine
    }

    /// Those of these faults that are redundant in `free`.
    fn redundant_in(&self, free: &Circuit, faults: &[FaultId]) -> FxHashSet<FaultId> {
        if faults.is_empty() {
            return FxHashSet::default();
        }
        let twin = |&fault: &FaultId| {
            let (site, stuck) = self.circuit.fault(fault).site;
            free.fault_at(site, stuck)
        };
        let mut asked: Vec<FaultId> = faults.iter().map(twin).collect();
        asked.sort_unstable();
        asked.dedup();
        let mut engine =
            Engine::unsurveyed(free, &AtpgOptions { effort: self.effort, seed: self.seed, fill: None });
        engine.survey(asked, None);
        faults
            .iter()
            .copied()
            .filter(|fault| engine.settled[twin(fault).index()] == Some(Status::Redundant))
            .collect()
    }

    fn unsurveyed(circuit: &'c Circuit, options: &AtpgOptions) -> Self {
        Self {
            circuit,
            testability: Testability::new(circuit),
            unshared: Testability::unshared(circuit),
            readers: Readers::new(circuit),
            free: LoadMap::free(0),
            effort: options.effort,
            seed: options.seed,
            settled: vec![None; circuit.faults().len()],
            testable: Vec::new(),
            rarity: vec![0; circuit.faults().len()],
            cubes: FxHashMap::default(),
            vectors: FxHashMap::default(),
            test_sizes: Vec::new(),
            cache: Mutex::default(),
            longest_cube: OnceLock::new(),
        }
    }

    /// Settles each of these faults as redundant, untestable or aborted, or lists it as testable.
    fn survey(&mut self, mut faults: Vec<FaultId>, free: Option<&Circuit>) {
        let (map, mut simulator) = (LoadMap::free(0), FaultSimulator::new(self.circuit));
        let mut detections = vec![0; self.settled.len()];
        let mut missed = self.missed_at_random(&mut simulator, &map, faults.clone(), |fault, count| {
            detections[fault.index()] = count
        });
        for fault in &faults {
            let above = RARITY_STEPS.iter().filter(|&&step| detections[fault.index()] < step);
            self.rarity[fault.index()] = above.count() as u8;
        }
        missed.iter().for_each(|fault| self.rarity[fault.index()] = RAREST);
        let mut care_bits = vec![0; self.settled.len()];
        let mut decide = |engine: &mut Self, faults, by_sat| {
            let decide = |search: &mut TestSearch, fault, hard| match (by_sat, hard) {
                (false, false) => engine.decide_quickly(search, fault),
                (false, true) => engine.decide(search, fault),
                (true, false) => Outcome::Postponed,
                (true, true) => engine.decide_by_sat(search, fault),
            };
            for (fault, outcome) in engine.resolve(&mut simulator, &map, faults, usize::MAX, decide) {
                (care_bits[fault.index()], engine.settled[fault.index()]) = match outcome {
                    Outcome::Test(cube) => (engine.cubes.entry(fault).or_insert(cube).len(), None),
                    Outcome::Beside(bits, vector) => {
                        engine.vectors.insert(fault, vector);
                        (bits, None)
                    }
                    Outcome::Impossible => (0, Some(Status::Redundant)),
                    Outcome::Undecided | Outcome::Postponed => (0, Some(Status::Aborted)),
                };
            }
        };
        decide(self, missed.clone(), false);
        missed.retain(|fault| self.settled[fault.index()].is_some());
        // A fault that is redundant in `free` has no test here either, so SAT proves it only there.
        let redundant = free.map(|free| self.redundant_in(free, &missed)).unwrap_or_default();
        missed.retain(|fault| !redundant.contains(fault));
        let undecided =
            missed.iter().copied().filter(|fault| self.settled[fault.index()] == Some(Status::Aborted));
        decide(self, self.worth_sat(undecided.collect()), true);
        for fault in missed.into_iter().filter(|_| free.is_some()) {
            if self.settled[fault.index()] == Some(Status::Redundant) {
                self.settled[fault.index()] = Some(Status::Untestable);
            }
        }
        redundant.into_iter().for_each(|fault| self.settled[fault.index()] = Some(Status::Redundant));
        faults.retain(|fault| self.settled[fault.index()].is_none());
        faults.sort_by_key(|fault| (detections[fault.index()], Reverse(care_bits[fault.index()])));
        self.testable = faults;
        self.test_sizes = care_bits.into_iter().map(|bits| bits as u32).collect();
    }
}
