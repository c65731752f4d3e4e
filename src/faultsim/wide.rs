//! The fault simulator that test generation uses: a full batch of patterns, seen through an unload map.

use super::observe::{Effect, Observer};
use super::simulator::LaneSimulator;
use super::value::{Aligned, Ternary, Value, WIDE, Wide, transpose};
use crate::circuit::{Circuit, FaultId};
use crate::patterns::{Pattern, UnloadMap};

/// It simulates in two values, or in three if an unknown value can reach an output.
pub enum FaultSimulator<'c> {
    Two(LaneSimulator<'c, Aligned<Wide>, WIDE>),
    Three(LaneSimulator<'c, Aligned<Ternary<WIDE>>, WIDE>),
}

macro_rules! either {
    ($either:expr, $simulator:ident => $work:expr) => {
        match $either {
            FaultSimulator::Two($simulator) => $work,
            FaultSimulator::Three($simulator) => $work,
        }
    };
}

impl<'c> FaultSimulator<'c> {
    pub fn new(circuit: &'c Circuit) -> Self {
        if circuit.has_unknowns() {
            Self::Three(LaneSimulator::new(circuit))
        } else {
            Self::Two(LaneSimulator::new(circuit))
        }
    }

    pub fn load(&mut self, used: Wide, input: impl Fn(usize) -> Wide) {
        either!(self, simulator => simulator.load(used, |at| Value::from_planes(input(at), !input(at))));
    }

    /// Simulates the good circuit with one pattern in each lane.
    pub fn load_patterns(&mut self, patterns: &[&Pattern]) {
        let mut inputs = vec![Wide::NONE; patterns.first().map_or(0, |pattern| pattern.inputs.len())];
        // A word of inputs at a time, so that what is written stays in the cache.
        for (word, inputs) in inputs.chunks_mut(usize::BITS as usize).enumerate() {
            for (part, patterns) in patterns.chunks(64).enumerate() {
                let mut square = [0; 64];
                let rows = square.iter_mut().zip(patterns);
                rows.for_each(|(row, pattern)| *row = pattern.inputs.as_raw_slice()[word] as u64);
                transpose(&mut square);
                inputs.iter_mut().zip(square).for_each(|(input, lanes)| input.0[part] = lanes);
            }
        }
        self.load(Wide::below(patterns.len()), |at| inputs[at]);
    }

    /// For each of `faults`, the lanes in which the tester sees it. `masks` has each lane's masked chains.
    pub fn detect<'a>(
        &mut self,
        faults: &[FaultId],
        unload: &UnloadMap,
        masks: impl Iterator<Item = &'a [u32]>,
    ) -> Vec<Wide> {
        either!(self, simulator => {
            let observer = Observer::new(unload, simulator.unknown_outputs(), masks);
            simulator.detect_through(faults, &observer)
        })
    }

    pub fn detect_directly(&mut self, faults: &[FaultId]) -> Vec<Wide> {
        either!(self, simulator => simulator.detect(faults))
    }

    pub fn keep(&mut self, lanes: Wide) {
        either!(self, simulator => simulator.keep(lanes));
    }

    pub fn trace(&mut self, faults: &[FaultId]) -> Vec<(FaultId, Wide)> {
        either!(self, simulator => simulator.trace(faults))
    }

    pub fn effects(&self, fault: FaultId) -> Vec<Effect<WIDE>> {
        either!(self, simulator => simulator.effects(fault))
    }

    pub fn ones(&self, output: usize) -> Wide {
        either!(self, simulator => simulator.value(simulator.circuit().outputs()[output]).ones())
    }

    /// The lanes in which an output is unknown.
    pub fn unknown(&self, output: usize) -> Wide {
        either!(self, simulator => !simulator.value(simulator.circuit().outputs()[output]).known())
    }
}
