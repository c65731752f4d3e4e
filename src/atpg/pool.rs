//! Searches that threads take turns with, since each is as large as the circuit.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Engine;
use super::search::Search;
use crate::patterns::LoadMap;

pub struct Pool<'a> {
    engine: &'a Engine<'a>,
    map: &'a LoadMap,
    spare: Mutex<Vec<Search<'a>>>,
}

impl<'a> Pool<'a> {
    pub fn new(engine: &'a Engine<'a>, map: &'a LoadMap) -> Self {
        Self { engine, map, spare: Mutex::default() }
    }

    /// Does something for each fault, on all threads.
    pub fn each<T: Send>(&self, faults: &[u32], work: impl Fn(&mut Search, u32) -> T + Sync) -> Vec<T> {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let chunks = faults.par_chunks(4).with_max_len(1).map(|chunk| {
            let kept = spare().pop();
            let mut search = kept.unwrap_or_else(|| {
                Search::new(self.engine.circuit, &self.engine.costs, &self.engine.readers, self.map)
            });
            let done: Vec<T> = chunk.iter().map(|&fault| work(&mut search, fault)).collect();
            spare().push(search);
            done
        });
        chunks.collect::<Vec<_>>().into_iter().flatten().collect()
    }
}
