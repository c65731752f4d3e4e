//! What planners ask about single faults: their test cubes, and which of them a load map cannot test.

use std::sync::PoisonError;

use rand::seq::SliceRandom;
use rustc_hash::FxHashSet;

use super::engine::{Engine, Stream, Unencodable};
use super::pool::Pool;
use super::search::{SearchLimits, TestSearch, Verdict};
use super::solve::Outcome;
use crate::circuit::FaultId;
use crate::faultsim::FaultSimulator;
use crate::patterns::{Cube, LoadMap, Status, TestSet};
use crate::{progress, tunables};

impl Engine<'_> {
    /// Those of these testable faults for which no test was found that the map can encode, in their order.
    pub fn unencodable(&self, map: &LoadMap, faults: &[FaultId]) -> Vec<FaultId> {
        if faults.is_empty() {
            return Vec::new();
        }
        // Planning, each trial and the final run ask the same question about one map.
        let asked = (faults != self.testable).then_some(faults);
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(call) = cache().iter().find(|call| call.asked.as_deref() == asked && call.map == *map) {
            return call.found.clone();
        }
        let found = self.some_unencodable(map, faults, usize::MAX);
        let mut cache = cache();
        if cache.len() == tunables::CACHED_MAPS {
            cache.pop_front();
        }
        cache.push_back(Unencodable {
            map: map.clone(),
            asked: asked.map(<[_]>::to_vec),
            found: found.clone(),
        });
        found
    }

    /// As `unencodable`, but it may stop once it has found more than `most`. Those are then a random sample.
    pub fn some_unencodable(&self, map: &LoadMap, faults: &[FaultId], most: usize) -> Vec<FaultId> {
        if map.blocks().iter().all(|block| block.cells.len() == 1 && !block.variables.is_empty())
            || faults.is_empty()
        {
            return Vec::new();
        }
        let mut simulator = FaultSimulator::new(self.circuit);
        let missed = self.missed_at_random(&mut simulator, map, faults.to_vec(), |_, _| {});
        let decide = |search: &mut TestSearch, fault: FaultId, _| match self.cubes.get(&fault) {
            Some(cube) if search.can_encode(cube) => Outcome::Test(cube.clone()),
            _ => match search.near_first(self.circuit.fault(fault), tunables::ENCODING_CONFLICTS) {
                Verdict::Found => Outcome::Test(search.take_cube()),
                _ => Outcome::Undecided,
            },
        };
        let outcomes = self.resolve(&mut simulator, map, missed, most, decide).into_iter();
        let lost: FxHashSet<FaultId> =
            outcomes.filter(|entry| matches!(entry.1, Outcome::Undecided)).map(|entry| entry.0).collect();
        faults.iter().copied().filter(|fault| lost.contains(fault)).collect()
    }

    /// A test for each of these testable faults with every cell free; empty where none was found.
    pub fn cubes_of(&self, faults: &[FaultId]) -> Vec<Cube> {
        self.each_fault("collecting cubes", &self.free, faults, |search, fault| {
            if let Some(cube) = self.cubes.get(&fault) {
                return cube.clone();
            }
            if let Outcome::Test(cube) = self.decide_quickly(search, fault) {
                return cube;
            }
            let searched = |search: &mut TestSearch| {
                [Self::decide, Self::decide_by_sat].iter().find_map(|decide| {
                    match decide(self, search, fault) {
                        Outcome::Test(cube) => Some(cube),
                        _ => None,
                    }
                })
            };
            self.surveyed_cube(search, fault).or_else(|| searched(search)).unwrap_or_default()
        })
    }

    /// As `cubes_of`, but also empty where that would take a long search. If all the searches would take too many
    /// steps, they cover an even sample of the faults.
    pub fn easy_cubes_of(&self, faults: &[FaultId]) -> Vec<Cube> {
        self.sample_cubes(faults, tunables::PLANNING_CUBE_STEPS)
    }

    /// The most scan cells, the first `cells` inputs, that a test of one of the hard faults needs.
    pub fn longest_cube(&self, cells: usize) -> usize {
        // Not `get_or_init`: while it waits for its tasks, the thread may be given other work that asks again.
        self.longest_cube.get().copied().unwrap_or_else(|| {
            let hard = &self.testable[..self.testable.len().min(self.effort.pick(tunables::PLANNING_CUBES))];
            let length = |cube: &Cube| cube.iter().filter(|care| care.input() < cells).count();
            let longest = self.sample_cubes(hard, tunables::LONGEST_CUBE_STEPS).iter().map(length).max();
            *self.longest_cube.get_or_init(|| longest.unwrap_or(0))
        })
    }

    /// For each pattern, the surveyed cube with the most scan cells among the faults that it is the first to detect.
    pub fn longest_cubes(&self, tests: &TestSet, cells: usize) -> Vec<Cube> {
        let mut longest = vec![None; tests.patterns.len()];
        for (&fault, cube) in &self.cubes {
            if let Status::Detected(first) = tests.status[fault.index()] {
                let own = &mut longest[first as usize];
                *own = Some((cube.iter().filter(|care| care.input() < cells).count(), fault)).max(*own);
            }
        }
        longest
            .into_iter()
            .map(|own| own.map_or(Cube::new(), |(_, fault)| self.cubes[&fault].clone()))
            .collect()
    }

    fn sample_cubes(&self, faults: &[FaultId], most_steps: u64) -> Vec<Cube> {
        let mut cubes: Vec<Cube> =
            faults.iter().map(|fault| self.cubes.get(fault).cloned().unwrap_or_default()).collect();
        let mut open: Vec<usize> = (0..faults.len()).filter(|&at| cubes[at].is_empty()).collect();
        open.shuffle(&mut self.random(Stream::FaultOrder));
        let (pool, mut steps) = (Pool::new(self, &self.free), 0);
        for (index, part) in open.chunks(tunables::SAMPLED_CUBES).enumerate() {
            progress::report("collecting cubes", index * tunables::SAMPLED_CUBES, open.len());
            let found = pool.each(part, |search, at| {
                search.take_work();
                let verdict = search.near_first(self.circuit.fault(faults[at]), tunables::EASY_CONFLICTS);
                (if verdict == Verdict::Found { search.take_cube() } else { Cube::new() }, search.work())
            });
            for (&at, (cube, work)) in part.iter().zip(found) {
                (cubes[at], steps) = (cube, steps + work);
            }
            if steps > most_steps {
                break;
            }
        }
        cubes
    }

    /// A test for each of these faults that the map can load; empty where none was found.
    pub fn cubes_under(&self, map: &LoadMap, faults: &[FaultId]) -> Vec<Cube> {
        self.each_fault("collecting cubes", map, faults, |search, fault| {
            let verdict = search
                .solve(self.circuit.fault(fault), SearchLimits::conflicts(tunables::ENCODING_CONFLICTS));
            if verdict == Verdict::Found { search.take_cube() } else { Cube::new() }
        })
    }
}
