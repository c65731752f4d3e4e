//! Pools of searches and packers for the threads to reuse, because a new one costs a pass over the circuit.

use std::sync::{Mutex, PoisonError};

use super::engine::Engine;
use super::search::TestSearch;
use crate::parallel;
use crate::patterns::LoadMap;

/// Values that no task is using. What a task finds must not depend on which one it gets.
pub struct Spares<T>(Mutex<Vec<T>>);

impl<T> Spares<T> {
    pub fn new() -> Self {
        Self(Mutex::default())
    }

    /// Calls `work` with a spare value, or with a new one that is then kept.
    pub fn with<R>(&self, new: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let spare = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = spare().pop();
        let mut value = kept.unwrap_or_else(new);
        let result = work(&mut value);
        spare().push(value);
        result
    }
}

pub struct Pool<'a> {
    engine: &'a Engine<'a>,
    map: &'a LoadMap,
    spares: Spares<TestSearch<'a>>,
}

impl<'a> Pool<'a> {
    pub fn new(engine: &'a Engine<'a>, map: &'a LoadMap) -> Self {
        Self { engine, map, spares: Spares::new() }
    }

    /// Calls `work` for each fault, on all threads. The results are in the order of the faults.
    pub fn each<F: Copy + Sync, T: Send>(
        &self,
        faults: &[F],
        work: impl Fn(&mut TestSearch, F) -> T + Sync,
    ) -> Vec<T> {
        let chunks = parallel::map(faults.chunks((faults.len() / 64).clamp(1, 4)), |chunk| {
            let each =
                |search: &mut TestSearch| chunk.iter().map(|&fault| work(search, fault)).collect::<Vec<T>>();
            self.spares.with(|| self.engine.search(self.map), each)
        });
        chunks.into_iter().flatten().collect()
    }
}
