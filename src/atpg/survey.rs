//! Which faults have a test at all, how hard each is, and which a given load map cannot reach.
//!
//! Random patterns settle most faults and rank them. The rest go to the structural search, then to SAT.

use std::cmp::Reverse;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::PoisonError;

use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::batch::{Batch, Wide, span};
use super::equations::Equations;
use super::judge::Judge;
use super::model::Model;
use super::pool::Pool;
use super::sat::{self, Answer};
use super::search::{Budget, Search, Verdict};
use super::{Engine, Fill, Options};
use crate::circuit::Circuit;
use crate::patterns::{Care, Cube, LoadMap, Status};
use crate::progress;

pub const RAREST: u8 = 5;

const STRUCTURAL_CONFLICTS: u32 = 2000;
/// Search steps for a test, above which it pays to simulate it.
const SLOW: u64 = 1000;

const EASY_CONFLICTS: u32 = 10;
const MAPPED_CONFLICTS: u32 = 100;
const SAT_CONFLICTS: [i32; 3] = [100_000, 400_000, 2_000_000];

enum Outcome {
    Test(Cube),
    /// The test of another fault, with so many bits, detects it too.
    Beside(usize),
    Impossible,
    Undecided,
}

impl Engine<'_> {
    pub(super) fn survey(&mut self) {
        let open = |&fault: &u32| self.status[fault as usize] == Status::Aborted;
        let mut faults: Vec<u32> = (0..self.status.len() as u32).filter(open).collect();
        let mut counts = vec![0; self.status.len()];
        let mut judge = Judge::new(self.circuit);
        let missed = self.missed_at_random(&mut judge, &LoadMap::free(0), faults.clone(), |fault, count| {
            counts[fault as usize] = count
        });
        faults.iter().for_each(|&fault| {
            self.rarity[fault as usize] =
                [64, 16, 4, 1].iter().filter(|&&least| counts[fault as usize] < least).count() as u8;
        });
        missed.iter().for_each(|&fault| self.rarity[fault as usize] = RAREST);
        let mut sizes = vec![0; self.status.len()];
        let decide = |search: &mut Search, fault| self.decide(search, fault);
        for (fault, outcome) in self.resolve(&mut judge, &LoadMap::free(0), missed, usize::MAX, decide) {
            match outcome {
                Outcome::Test(cube) => {
                    sizes[fault as usize] = cube.len();
                    self.cubes.insert(fault, cube);
                }
                Outcome::Beside(size) => sizes[fault as usize] = size,
                Outcome::Impossible => self.status[fault as usize] = Status::Redundant,
                Outcome::Undecided => counts[fault as usize] = usize::MAX,
            }
        }
        faults.retain(|&fault| {
            self.status[fault as usize] == Status::Aborted && counts[fault as usize] != usize::MAX
        });
        faults.sort_by_key(|&fault| (counts[fault as usize], Reverse(sizes[fault as usize])));
        self.testable = faults;
    }

    /// Searches for these faults' tests. Where that is slow, the tests found are simulated to settle others.
    /// It gives up once more than `most` are undecided.
    fn resolve(
        &self,
        judge: &mut Judge,
        map: &LoadMap,
        mut faults: Vec<u32>,
        most: usize,
        decide: impl Fn(&mut Search, u32) -> Outcome + Sync,
    ) -> Vec<(u32, Outcome)> {
        let mut random = self.random(2);
        let (pool, mut equations) = (Pool::new(self, map), Equations::new(map));
        let phase =
            if map.cells() == 0 { "finding redundant faults" } else { "trying faults under compression" };
        let (total, nodes, mut outcomes) = (faults.len(), self.circuit.nodes(), Vec::new());
        faults.shuffle(&mut random);
        let mut undecided = 0;
        while !faults.is_empty() && undecided <= most {
            progress::report(phase, outcomes.len(), total);
            let chunk = faults.split_off(faults.len().saturating_sub((nodes / 128).max(64)));
            let decided = pool.each(&chunk, |search, fault| {
                search.work = 0;
                (decide(search, fault), search.work)
            });
            undecided += decided.iter().filter(|entry| matches!(entry.0, Outcome::Undecided)).count();
            let tests = || {
                decided.iter().filter_map(|(outcome, work)| match outcome {
                    Outcome::Test(cube) => Some((cube, *work)),
                    _ => None,
                })
            };
            let (count, work) = (tests().count(), tests().map(|test| test.1).sum::<u64>());
            if work > SLOW * count as u64 {
                let width = (Wide::COUNT / count).max(1);
                let mut batch = Batch::new(map, self.circuit.inputs(), Fill::Random, &mut random);
                let mut sizes = [0; Wide::COUNT];
                for ((cube, _), start) in tests().zip((0..=Wide::COUNT - width).step_by(width).cycle()) {
                    equations.hold(cube);
                    batch.impose(cube, &equations, span(start, start + width));
                    equations.undo(0);
                    sizes[start..start + width].fill(cube.len());
                }
                let inputs = batch.inputs();
                judge.load(Wide::ALL, |at| inputs[at]);
                let mut detected = judge.detect_directly(&faults).into_iter();
                faults.retain(|&fault| {
                    let size = detected.next().and_then(|lanes| lanes.iter().map(|lane| sizes[lane]).min());
                    outcomes.extend(size.map(|size| (fault, Outcome::Beside(size))));
                    size.is_none()
                });
            }
            outcomes.extend(chunk.into_iter().zip(decided.into_iter().map(|(outcome, _)| outcome)));
        }
        outcomes
    }

    /// The faults that random loads do not detect. `first` learns how often the first batch detects each.
    fn missed_at_random(
        &self,
        judge: &mut Judge,
        map: &LoadMap,
        mut faults: Vec<u32>,
        mut first: impl FnMut(u32, usize),
    ) -> Vec<u32> {
        let mut random = self.random(0);
        for batch in 0..64 {
            progress::report("simulating random patterns", batch, 0);
            let inputs = Batch::new(map, self.circuit.inputs(), Fill::Random, &mut random).inputs();
            judge.load(Wide::ALL, |at| inputs[at]);
            let (before, mut lanes) = (faults.len(), judge.detect_directly(&faults).into_iter());
            faults.retain(|&fault| {
                let lanes = lanes.next().unwrap_or(Wide::NONE);
                if batch == 0 {
                    first(fault, lanes.count());
                }
                !lanes.any()
            });
            // Stop when the search would be quicker for the faults that a batch still finds.
            if (before - faults.len()) * 16 <= before || (before - faults.len()) * 1024 < self.circuit.nodes()
            {
                break;
            }
        }
        faults
    }

    /// Does something for each fault, on all threads, with a search under this map.
    pub(super) fn each_fault<T: Send>(
        &self,
        phase: &str,
        map: &LoadMap,
        faults: &[u32],
        work: impl Fn(&mut Search, u32) -> T + Sync,
    ) -> Vec<T> {
        let (pool, mut results) = (Pool::new(self, map), Vec::with_capacity(faults.len()));
        for part in faults.chunks(1 << 14) {
            progress::report(phase, results.len(), faults.len());
            results.extend(pool.each(part, &work));
        }
        results
    }

    fn decide(&self, search: &mut Search, fault: u32) -> Outcome {
        let fault = &self.circuit.faults()[fault as usize];
        match search.near_first(fault, STRUCTURAL_CONFLICTS) {
            Verdict::Found => return Outcome::Test(search.cares.clone()),
            Verdict::Impossible | Verdict::Blocked => return Outcome::Impossible,
            Verdict::Undecided => {}
        }
        match sat::solve(self.circuit, fault, self.effort.pick(SAT_CONFLICTS)) {
            Answer::Test(vector) => {
                // With the answer as its guide, the search keeps only the inputs that matter.
                search.model = Some(Model::new(self.circuit, &vector));
                let verdict = search.solve(fault, Budget::whole(16));
                search.model = None;
                let all =
                    vector.iter().enumerate().filter_map(|(at, value)| Some(Care::new(at, value.known()?)));
                Outcome::Test(if verdict == Verdict::Found { search.cares.clone() } else { all.collect() })
            }
            Answer::Impossible => Outcome::Impossible,
            Answer::Undecided => Outcome::Undecided,
        }
    }

    /// Those of these testable faults for which no test was found under a load map, in their order.
    pub fn beyond(&self, map: &LoadMap, faults: &[u32]) -> Vec<u32> {
        // Planning, each trial and the final run ask the same of one map.
        let key = BuildHasherDefault::<DefaultHasher>::default().hash_one((map, faults));
        let answers = || self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let known = answers().get(&key).cloned();
        known.unwrap_or_else(|| {
            let beyond = self.some_beyond(map, faults, usize::MAX);
            answers().insert(key, beyond.clone());
            beyond
        })
    }

    /// As `beyond`, but where there are more than `most`, only a random part of them that is also more.
    pub fn some_beyond(&self, map: &LoadMap, faults: &[u32], most: usize) -> Vec<u32> {
        if map.blocks().iter().all(|block| block.cells.len() == 1 && !block.variables.is_empty())
            || faults.is_empty()
        {
            return Vec::new();
        }
        let mut judge = Judge::new(self.circuit);
        let missed = self.missed_at_random(&mut judge, map, faults.to_vec(), |_, _| {});
        let decide = |search: &mut Search, fault: u32| match self.cubes.get(&fault) {
            Some(cube) if search.equations.fits(cube) => Outcome::Test(cube.clone()),
            _ => match search.near_first(&self.circuit.faults()[fault as usize], MAPPED_CONFLICTS) {
                Verdict::Found => Outcome::Test(search.cares.clone()),
                _ => Outcome::Undecided,
            },
        };
        let outcomes = self.resolve(&mut judge, map, missed, most, decide).into_iter();
        let lost: FxHashSet<u32> =
            outcomes.filter(|entry| matches!(entry.1, Outcome::Undecided)).map(|entry| entry.0).collect();
        faults.iter().copied().filter(|fault| lost.contains(fault)).collect()
    }

    /// A test for each of these testable faults with every cell free; empty where none was found.
    pub fn cubes_of(&self, faults: &[u32]) -> Vec<Cube> {
        self.each_fault("collecting cubes", &LoadMap::free(0), faults, |search, fault| {
            self.cubes.get(&fault).cloned().unwrap_or_else(|| match self.decide(search, fault) {
                Outcome::Test(cube) => cube,
                _ => Cube::new(),
            })
        })
    }

    /// As `cubes_of`, but also empty where that would take a long search.
    pub fn easy_cubes_of(&self, faults: &[u32]) -> Vec<Cube> {
        self.each_fault("collecting cubes", &LoadMap::free(0), faults, |search, fault| {
            self.cubes.get(&fault).cloned().unwrap_or_else(|| {
                let verdict = search.near_first(&self.circuit.faults()[fault as usize], EASY_CONFLICTS);
                if verdict == Verdict::Found { search.cares.clone() } else { Cube::new() }
            })
        })
    }

    /// A test for each of these faults that the map can load; empty where none was found.
    pub fn cubes_under(&self, map: &LoadMap, faults: &[u32]) -> Vec<Cube> {
        self.each_fault("collecting cubes", map, faults, |search, fault| {
            let verdict =
                search.solve(&self.circuit.faults()[fault as usize], Budget::whole(MAPPED_CONFLICTS));
            if verdict == Verdict::Found { search.cares.clone() } else { Cube::new() }
        })
    }

    /// Keeps as redundant only those faults that have no test in `free` either, a circuit with the same sites.
    pub fn tell_untestable(&mut self, free: &Circuit) {
        let twin = |fault: usize| {
            let (site, stuck) = self.circuit.faults()[fault].site;
            (fault, free.fault_at(site, stuck))
        };
        let twins: Vec<(usize, usize)> =
            (0..self.status.len()).filter(|&at| self.status[at] == Status::Redundant).map(twin).collect();
        let mut others: Vec<u32> = (0..free.faults().len() as u32).collect();
        let asked: FxHashSet<usize> = twins.iter().map(|pair| pair.1).collect();
        others.retain(|&fault| !asked.contains(&(fault as usize)));
        let engine =
            Engine::new(free, &others, &Options { effort: self.effort, seed: self.seed, fill: None });
        for (fault, _) in twins.into_iter().filter(|&(_, twin)| engine.status[twin] != Status::Redundant) {
            self.status[fault] = Status::Untestable;
        }
    }
}
