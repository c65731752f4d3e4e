//! Which faults have a test at all, how hard each is, and which a given load map cannot reach.
//!
//! Random patterns settle most faults and rank them. The rest go to the structural search, then to SAT.

use std::cmp::Reverse;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::batch::{Batch, Wide};
use super::judge::Judge;
use super::model::Model;
use super::sat::{self, Answer};
use super::search::{Budget, Search, Verdict};
use super::{Engine, Fill, Options};
use crate::circuit::Circuit;
use crate::patterns::{Care, Cube, LoadMap, Status};
use crate::progress;

pub const RAREST: u8 = 5;

const STRUCTURAL_CONFLICTS: u32 = 2000;
const MAPPED_CONFLICTS: u32 = 100;
const SAT_CONFLICTS: [i32; 3] = [100_000, 400_000, 2_000_000];

enum Outcome {
    Test(Cube),
    Impossible,
    Undecided,
}

impl Engine<'_> {
    pub(super) fn survey(&mut self) {
        let open = |&fault: &u32| self.status[fault as usize] == Status::Aborted;
        let mut faults: Vec<u32> = (0..self.status.len() as u32).filter(open).collect();
        let free = LoadMap::free(0);
        let mut counts = vec![0; self.status.len()];
        let missed =
            self.missed_at_random(&free, faults.clone(), |fault, count| counts[fault as usize] = count);
        let outcomes = self.each_fault("finding redundant faults", &free, &missed, |search, fault| {
            self.decide(search, fault)
        });
        for (&fault, outcome) in missed.iter().zip(outcomes) {
            match outcome {
                Outcome::Test(cube) => drop(self.cubes.insert(fault, cube)),
                Outcome::Impossible => self.status[fault as usize] = Status::Redundant,
                Outcome::Undecided => counts[fault as usize] = usize::MAX,
            }
        }
        faults.retain(|&fault| {
            self.status[fault as usize] == Status::Aborted && counts[fault as usize] != usize::MAX
        });
        for &fault in &faults {
            let level = [64, 16, 4, 1].iter().filter(|&&least| counts[fault as usize] < least).count() as u8;
            self.rarity[fault as usize] = if self.cubes.contains_key(&fault) { RAREST } else { level };
        }
        faults.sort_by_cached_key(|fault| {
            (counts[*fault as usize], Reverse(self.cubes.get(fault).map_or(0, Vec::len)))
        });
        self.testable = faults;
    }

    /// The faults that random loads do not detect. `first` learns how often the first batch detects each.
    fn missed_at_random(
        &self,
        map: &LoadMap,
        mut faults: Vec<u32>,
        mut first: impl FnMut(u32, usize),
    ) -> Vec<u32> {
        let (mut judge, mut random) = (Judge::new(self.circuit), self.random(0));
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
        let spare = Mutex::new(Vec::new());
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let mut results = Vec::with_capacity(faults.len());
        for part in faults.chunks(1 << 14) {
            progress::report(phase, results.len(), faults.len());
            let chunks = part.par_chunks(16).with_max_len(1).map(|chunk| {
                let kept = spare().pop();
                let mut search = kept.unwrap_or_else(|| Search::new(self.circuit, &self.costs, map));
                let done: Vec<T> = chunk.iter().map(|&fault| work(&mut search, fault)).collect();
                spare().push(search);
                done
            });
            results.extend(chunks.collect::<Vec<_>>().into_iter().flatten());
        }
        results
    }

    fn decide(&self, search: &mut Search, fault: u32) -> Outcome {
        let fault = &self.circuit.faults()[fault as usize];
        match search.solve(fault, Budget::whole(STRUCTURAL_CONFLICTS)) {
            Verdict::Found => return Outcome::Test(search.cares.clone()),
            Verdict::Impossible => return Outcome::Impossible,
            Verdict::Blocked => return Outcome::Impossible,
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
        if map.blocks().iter().all(|block| block.cells.len() == 1 && !block.variables.is_empty())
            || faults.is_empty()
        {
            return Vec::new();
        }
        let mut missed = self.missed_at_random(map, faults.to_vec(), |_, _| {});
        let reached = self.each_fault("trying faults under compression", map, &missed, |search, fault| {
            self.cubes.get(&fault).is_some_and(|cube| search.equations.fits(cube))
                || search.solve(&self.circuit.faults()[fault as usize], Budget::whole(MAPPED_CONFLICTS))
                    == Verdict::Found
        });
        let mut reached = reached.into_iter();
        missed.retain(|_| reached.next() == Some(false));
        missed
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
