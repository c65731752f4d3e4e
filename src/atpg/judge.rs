//! Simulating candidate patterns through an unload map, and choosing among them.

use super::batch::Wide;
use crate::circuit::Circuit;
use crate::faultsim::{Effect, Observer, Simulator, Ternary, Value, WIDE};
use crate::patterns::{Pattern, UnloadMap};

/// A simulator in the cheapest logic that is exact for the circuit.
pub enum Judge<'c> {
    Two(Simulator<'c, Wide, WIDE>),
    Three(Simulator<'c, Ternary<WIDE>, WIDE>),
}

macro_rules! either {
    ($judge:expr, $simulator:ident => $work:expr) => {
        match $judge {
            Judge::Two($simulator) => $work,
            Judge::Three($simulator) => $work,
        }
    };
}

impl<'c> Judge<'c> {
    pub fn new(circuit: &'c Circuit) -> Self {
        if circuit.has_unknowns() {
            Self::Three(Simulator::new(circuit))
        } else {
            Self::Two(Simulator::new(circuit))
        }
    }

    pub fn load(&mut self, used: Wide, input: impl Fn(usize) -> Wide) {
        either!(self, simulator => simulator.load(used, |at| Value::from_planes(input(at), !input(at))));
    }

    /// A pattern in each lane.
    pub fn load_patterns(&mut self, patterns: &[&Pattern]) {
        let mut inputs = vec![Wide::NONE; patterns.first().map_or(0, |pattern| pattern.inputs.len())];
        // A word of inputs at a time, so that what is written stays in the cache.
        for (word, inputs) in inputs.chunks_mut(usize::BITS as usize).enumerate() {
            for (lane, pattern) in patterns.iter().enumerate() {
                let bits = pattern.inputs.as_raw_slice()[word];
                inputs
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, input)| input.0[lane / 64] |= (bits as u64 >> at & 1) << (lane % 64));
            }
        }
        self.load(Wide::below(patterns.len()), |at| inputs[at]);
    }

    /// For each of `faults`, the lanes in which the tester sees it. `masks` has each lane's masked chains.
    pub fn detect<'a>(
        &mut self,
        faults: &[u32],
        unload: &UnloadMap,
        masks: impl Iterator<Item = &'a [u32]>,
    ) -> Vec<Wide> {
        either!(self, simulator => {
            let observer = Observer::new(unload, simulator, masks);
            simulator.detect_through(faults, &observer)
        })
    }

    pub fn detect_directly(&mut self, faults: &[u32]) -> Vec<Wide> {
        either!(self, simulator => simulator.detect(faults))
    }

    pub fn effects(&self, fault: u32) -> Vec<Effect<WIDE>> {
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

/// A counter for each lane, held as bit planes.
pub struct Tally([Wide; 32]);

impl Tally {
    /// Adds up lanes, each with the exponent of its weight.
    pub fn of(entries: impl Iterator<Item = (Wide, u8)>) -> Self {
        let mut planes = [Wide::NONE; 32];
        for (mut carry, weight) in entries {
            let mut plane = usize::from(weight);
            while carry.any() && plane < planes.len() {
                (planes[plane], carry) = (planes[plane] ^ carry, planes[plane] & carry);
                plane += 1;
            }
        }
        Self(planes)
    }

    /// The first of these lanes that has the highest count.
    pub fn best(&self, among: Wide) -> Option<usize> {
        self.0
            .iter()
            .rev()
            .fold(among, |best, &plane| if (best & plane).any() { best & plane } else { best })
            .first()
    }
}
