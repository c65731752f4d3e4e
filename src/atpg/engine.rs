//! A circuit, and what is known of its faults whatever the scan hardware.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};

use bitvec::vec::BitVec;
use rand::SeedableRng;
use rustc_hash::FxHashMap;

use super::fill::Random;
use super::options::Effort;
use super::search::{Readers, TestSearch};
use super::testability::Testability;
use crate::circuit::{Circuit, FaultId};
use crate::patterns::{Cube, LoadMap, Status};

pub struct Engine<'c> {
    pub(super) circuit: &'c Circuit,
    pub(super) testability: Testability,
    /// For packing cubes whose care bits use up no equations.
    pub(super) unshared: Testability,
    pub(super) readers: Readers,
    /// The map under which every cell is free.
    pub(super) free: LoadMap,
    pub(super) effort: Effort,
    pub(super) seed: u64,
    /// For each fault, the status that it has with no pattern. `None` for a fault that is open: it has a test, and
    /// needs a pattern.
    pub(super) settled: Vec<Option<Status>>,
    /// The open faults, the hardest first.
    pub(super) testable: Vec<FaultId>,
    /// For each fault, how rarely a random pattern detects it. A detection of it counts 2^rarity.
    pub(super) rarity: Vec<u8>,
    /// For each fault that random patterns missed, the care bits of a test that detects it.
    pub(super) test_sizes: Vec<u32>,
    /// Tests for the faults that random patterns missed.
    pub(super) cubes: FxHashMap<FaultId, Cube>,
    /// For the rest of those faults, the inputs of a pattern that detects it.
    pub(super) vectors: FxHashMap<FaultId, Arc<BitVec>>,
    /// The latest results of `unencodable`, the oldest first.
    pub(super) cache: Mutex<VecDeque<Unencodable>>,
    pub(super) longest_cube: OnceLock<usize>,
}

/// A call of `Engine::unencodable`, and its result.
pub(super) struct Unencodable {
    pub map: LoadMap,
    /// `None` stands for all testable faults, to save a copy of that list.
    pub asked: Option<Vec<FaultId>>,
    pub found: Vec<FaultId>,
}

/// What a stream of random numbers is for. Each purpose has its own, so that one step does not disturb another.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    RandomPatterns,
    Fill,
    FaultOrder,
    Captures,
    /// The masks of a pattern with this many ones.
    Masks(usize),
}

impl<'c> Engine<'c> {
    pub fn circuit(&self) -> &'c Circuit {
        self.circuit
    }

    /// The faults that have a test and need a pattern, the hardest first.
    pub fn testable(&self) -> &[FaultId] {
        &self.testable
    }

    /// For each fault, the status that it has with no pattern; none for one that has a test.
    pub fn settled(&self) -> &[Option<Status>] {
        &self.settled
    }

    pub(super) fn search<'a>(&'a self, map: &'a LoadMap) -> TestSearch<'a> {
        TestSearch::new(self.circuit, &self.testability, &self.readers, map)
    }

    pub(super) fn random(&self, stream: Stream) -> Random {
        let number = match stream {
            Stream::RandomPatterns => 0,
            Stream::Fill => 1,
            Stream::FaultOrder => 2,
            Stream::Captures => 3,
            Stream::Masks(ones) => ones as u64,
        };
        Random::seed_from_u64(self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ number)
    }
}
