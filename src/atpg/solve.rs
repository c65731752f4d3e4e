//! Finding a test for each fault by itself: by random patterns, then by the structural search, then by SAT.

use std::iter::successors;
use std::sync::Arc;

use bitvec::vec::BitVec;
use rand::seq::SliceRandom;

use super::engine::{Engine, Stream};
use super::equations::Equations;
use super::fill::{FillBatch, lane_of, span};
use super::options::Fill;
use super::pool::Pool;
use super::sat::{self, Answer};
use super::search::{SearchLimits, TestSearch, Verdict};
use super::witness::Witness;
use crate::circuit::{Fault, FaultId};
use crate::faultsim::{FaultSimulator, Wide};
use crate::logic::Logic;
use crate::patterns::{Care, Cube, LoadMap};
use crate::{progress, tunables};

pub(super) enum Outcome {
    Test(Cube),
    /// The test of another fault, which has this many care bits, detects it too when it is filled to these inputs.
    Beside(usize, Arc<BitVec>),
    /// It needs a long search, which waits until the tests of all other faults have been simulated.
    Postponed,
    Impossible,
    Undecided,
}

impl Engine<'_> {
    /// Searches for these faults' tests. Where that is slow, the tests found are simulated to settle others.
    /// It gives up once more than `most` are undecided. `decide` is told whether the fault was postponed.
    pub(super) fn resolve(
        &self,
        simulator: &mut FaultSimulator,
        map: &LoadMap,
        mut faults: Vec<FaultId>,
        most: usize,
        decide: impl Fn(&mut TestSearch, FaultId, bool) -> Outcome + Sync,
    ) -> Vec<(FaultId, Outcome)> {
        let mut random = self.random(Stream::FaultOrder);
        let (pool, mut equations) = (Pool::new(self, map), Equations::new(map));
        let phase =
            if map.cells() == 0 { "finding redundant faults" } else { "trying faults under compression" };
        let (total, nodes, mut outcomes) = (faults.len(), self.circuit.nodes(), Vec::new());
        faults.shuffle(&mut random);
        let (mut undecided, mut postponed) = (0, Vec::new());
        while !(faults.is_empty() && postponed.is_empty()) && undecided <= most {
            progress::report(phase, outcomes.len(), total);
            let hard = faults.is_empty();
            let (list, size) = match hard {
                true => (&mut postponed, tunables::HARD_SEARCHED_FAULTS),
                false => (
                    &mut faults,
                    (nodes / tunables::NODES_PER_SEARCHED_FAULT).max(tunables::LEAST_SEARCHED_FAULTS),
                ),
            };
            let chunk = list.split_off(list.len().saturating_sub(size));
            let decided = pool.each(&chunk, |search, fault| {
                search.take_work();
                (decide(search, fault, hard), search.work())
            });
            let waiting = chunk.iter().zip(&decided).filter(|entry| matches!(entry.1.0, Outcome::Postponed));
            postponed.extend(waiting.map(|entry| *entry.0));
            undecided += decided.iter().filter(|entry| matches!(entry.0, Outcome::Undecided)).count();
            let tests = || {
                decided.iter().filter_map(|(outcome, work)| match outcome {
                    Outcome::Test(cube) => Some((cube, *work)),
                    _ => None,
                })
            };
            let (count, work) = (tests().count(), tests().map(|test| test.1).sum::<u64>());
            if work > tunables::SLOW_SEARCH_STEPS * count as u64 {
                let width = (Wide::COUNT / count).max(1);
                let mut batch = FillBatch::new(map, self.circuit.inputs(), Fill::Random, &mut random);
                let mut sizes = [0; Wide::COUNT];
                for ((cube, _), start) in tests().zip((0..=Wide::COUNT - width).step_by(width).cycle()) {
                    equations.hold(cube);
                    batch.impose(cube, &equations, span(start, start + width));
                    equations.undo(0);
                    sizes[start..start + width].fill(cube.len());
                }
                let inputs = batch.inputs();
                simulator.load(Wide::ALL, |at| inputs[at]);
                let mut vectors = vec![None; Wide::COUNT];
                for list in [&mut faults, &mut postponed] {
                    let mut detected = simulator.detect_directly(list).into_iter();
                    list.retain(|&fault| {
                        let lane =
                            detected.next().and_then(|lanes| lanes.iter().min_by_key(|&lane| sizes[lane]));
                        let Some(lane) = lane else { return true };
                        let vector = vectors[lane].get_or_insert_with(|| Arc::new(lane_of(&inputs, lane)));
                        outcomes.push((fault, Outcome::Beside(sizes[lane], Arc::clone(vector))));
                        false
                    });
                }
            }
            let settled = chunk.into_iter().zip(decided).map(|(fault, (outcome, _))| (fault, outcome));
            outcomes.extend(settled.filter(|entry| !matches!(entry.1, Outcome::Postponed)));
        }
        outcomes
    }

    /// The faults that random loads do not detect. `first` is told how often the first batch detects each.
    pub(super) fn missed_at_random(
        &self,
        simulator: &mut FaultSimulator,
        map: &LoadMap,
        mut faults: Vec<FaultId>,
        mut first: impl FnMut(FaultId, usize),
    ) -> Vec<FaultId> {
        let mut random = self.random(Stream::RandomPatterns);
        for batch in 0..tunables::MOST_RANDOM_BATCHES {
            progress::report("simulating random patterns", batch, 0);
            let inputs = FillBatch::new(map, self.circuit.inputs(), Fill::Random, &mut random).inputs();
            simulator.load(Wide::ALL, |at| inputs[at]);
            let (before, mut lanes) = (faults.len(), simulator.detect_directly(&faults).into_iter());
            faults.retain(|&fault| {
                let lanes = lanes.next().unwrap_or(Wide::NONE);
                if batch == 0 {
                    first(fault, lanes.count());
                }
                !lanes.any()
            });
            // Stop when the search would be quicker for the faults that a batch still finds.
            if (before - faults.len()) * tunables::RANDOM_YIELD_FAULTS <= before
                || (before - faults.len()) * tunables::RANDOM_YIELD_NODES < self.circuit.nodes()
            {
                break;
            }
        }
        faults
    }

    /// Calls `work` for each fault, on all threads, with a search under this map.
    pub(super) fn each_fault<F: Copy + Sync, T: Send>(
        &self,
        phase: &str,
        map: &LoadMap,
        faults: &[F],
        work: impl Fn(&mut TestSearch, F) -> T + Sync,
    ) -> Vec<T> {
        let (pool, mut results) = (Pool::new(self, map), Vec::with_capacity(faults.len()));
        for part in faults.chunks(1 << 14) {
            progress::report(phase, results.len(), faults.len());
            results.extend(pool.each(part, &work));
        }
        results
    }

    /// Finds a test with every cell free, or proves that there is none, unless that takes a long search.
    pub(super) fn decide_quickly(&self, search: &mut TestSearch, fault: FaultId) -> Outcome {
        match search.solve(self.circuit.fault(fault), SearchLimits::NEAR) {
            Verdict::Found => Outcome::Test(search.take_cube()),
            Verdict::Impossible | Verdict::Blocked => Outcome::Impossible,
            Verdict::Undecided => Outcome::Postponed,
        }
    }

    /// The long search: proofs in ever larger windows, a test at the nearest outputs, and then the whole cone.
    pub(super) fn decide(&self, search: &mut TestSearch, fault: FaultId) -> Outcome {
        // Most redundancy is local, and each conflict in a whole cone of a large design is slow.
        let mut windows =
            successors(Some(tunables::FIRST_WINDOW), |size| Some(size * tunables::WINDOW_GROWTH))
                .take_while(|size| size * tunables::NODES_PER_WINDOW_NODE <= self.circuit.nodes())
                .map(|window| SearchLimits { window, ..SearchLimits::conflicts(tunables::WINDOW_CONFLICTS) });
        let near = SearchLimits {
            outputs: tunables::NEAR_OUTPUTS,
            ..SearchLimits::conflicts(tunables::LONG_NEAR_CONFLICTS)
        };
        let whole = SearchLimits {
            steps: tunables::SURVEY_STEPS,
            ..SearchLimits::conflicts(tunables::SURVEY_CONFLICTS)
        };
        for limits in windows.next().into_iter().chain([near]).chain(windows).chain([whole]) {
            match search.solve(self.circuit.fault(fault), limits) {
                Verdict::Found => return Outcome::Test(search.take_cube()),
                Verdict::Impossible | Verdict::Blocked => return Outcome::Impossible,
                Verdict::Undecided => {}
            }
        }
        Outcome::Undecided
    }

    pub(super) fn decide_by_sat(&self, search: &mut TestSearch, fault: FaultId) -> Outcome {
        let fault = self.circuit.fault(fault);
        match sat::solve(self.circuit, fault, self.effort.pick(tunables::SAT_CONFLICTS)) {
            Answer::Test(vector) => Outcome::Test(self.care_bits(search, fault, &vector)),
            Answer::Impossible => Outcome::Impossible,
            Answer::Undecided => Outcome::Undecided,
        }
    }

    /// Of the faults that the search has left, those that SAT is given. In a very large cone one proof takes many
    /// seconds, which are not spent where the coverage would hardly show it.
    pub(super) fn worth_sat(&self, mut faults: Vec<FaultId>) -> Vec<FaultId> {
        if faults.len() * tunables::FAULTS_PER_ABORTED <= self.settled.len() {
            let most = self.effort.pick(tunables::SAT_NODES) / faults.len().max(1);
            faults.retain(|&fault| self.circuit.fanout_cone([self.circuit.fault(fault).node]).len() <= most);
        }
        faults
    }

    /// The cube of a vector with which the survey has detected a fault.
    pub(super) fn surveyed_cube(&self, search: &mut TestSearch, fault: FaultId) -> Option<Cube> {
        let vector: Vec<Logic> = self.vectors.get(&fault)?.iter().by_vals().map(Logic::from).collect();
        Some(self.care_bits(search, self.circuit.fault(fault), &vector))
    }

    /// The bits that matter of a vector which detects a fault. With it as its guide, the search meets few conflicts.
    fn care_bits(&self, search: &mut TestSearch, fault: &Fault, vector: &[Logic]) -> Cube {
        let own = (
            search.witness.replace(Witness::new(self.circuit, vector)),
            std::mem::take(&mut search.rejustifies),
        );
        let verdict = search.solve(fault, SearchLimits::conflicts(tunables::GUIDED_CONFLICTS));
        (search.witness, search.rejustifies) = own;
        let all = vector.iter().enumerate().filter_map(|(at, value)| Some(Care::new(at, value.known()?)));
        if verdict == Verdict::Found { search.take_cube() } else { all.collect() }
    }
}
