//! Chains fed by XORs of scan-in pins, and fitting those feeds to cubes.

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::context::Context;
use super::hardware::Feed;
use super::layout::Layout;
use crate::patterns::{Care, Cube, Form, LoadMap};

/// The most pins that a feed can choose among.
pub const MOST_PINS: usize = 64;

/// Equations that one fit may solve.
const BUDGET: usize = 60_000_000;

/// The pins that a chain takes, one a bit, and whether it takes their inverse.
pub type Taps = (u64, bool);

pub fn feed((taps, inverted): Taps) -> Feed {
    Feed::Pins { pins: (0..64).filter(|pin| taps >> pin & 1 == 1).collect(), inverted }
}

/// Chains, as far as the choice of their feeds needs to know them.
pub struct Fold {
    places: Vec<(usize, usize)>,
    /// For each cell, whether it holds the inverse of what enters its chain.
    polarity: Vec<bool>,
    length: usize,
}

impl Fold {
    pub fn new(context: &Context, layout: &Layout) -> Self {
        let mut polarity = layout.polarity.clone();
        if polarity.is_empty() {
            polarity.resize(context.cells(), false);
            for cells in &layout.chains {
                cells.iter().fold(false, |before, &cell| {
                    polarity[cell as usize] = before != context.testable.cells[cell as usize].inverting;
                    polarity[cell as usize]
                });
            }
        }
        Self { places: layout.places(), polarity, length: layout.length() }
    }

    /// What the cubes ask of the chains in each shift cycle, where that concerns two or more.
    pub fn slices(&self, cubes: &[Cube]) -> Vec<Cube> {
        let (mut slices, mut seen) = (Vec::new(), FxHashSet::default());
        for cube in cubes {
            let fold = |care: &Care| {
                let &(chain, position) = self.places.get(care.input())?;
                Some((position, Care::new(chain, care.value() != self.polarity[care.input()])))
            };
            let mut folded: Vec<(usize, Care)> = cube.iter().filter_map(fold).collect();
            folded.sort_unstable();
            for together in folded.chunk_by(|a, b| a.0 == b.0).filter(|together| together.len() > 1) {
                let slice: Cube = together.iter().map(|entry| entry.1).collect();
                if seen.insert(slice.clone()) {
                    slices.push(slice);
                }
            }
        }
        slices
    }

    /// The map where each chain takes these of so many sources.
    pub fn map(&self, sources: usize, feed: impl Fn(usize) -> Form) -> LoadMap {
        let form = |(&(chain, position), &polarity): (&(usize, usize), &bool)| {
            let Form { variables, inverted } = feed(chain);
            let variables =
                variables.into_iter().map(|source| (position * sources) as u32 + source).collect();
            Form { variables, inverted: inverted != polarity }
        };
        LoadMap::from_forms(
            sources * self.length,
            &self.places.iter().zip(&self.polarity).map(form).collect::<Vec<_>>(),
        )
    }

    pub fn tap_map(&self, pins: usize, taps: &[Taps]) -> LoadMap {
        self.map(pins, |chain| {
            let variables = (0..pins as u32).filter(|pin| taps[chain].0 >> pin & 1 == 1).collect();
            Form { variables, inverted: taps[chain].1 }
        })
    }

    /// Alternates `fit` with test generation, and gives those of `faults` that the best feeds still shut out.
    pub fn improve(
        &self,
        context: &Context,
        pins: usize,
        taps: &mut Vec<Taps>,
        choices: &[Taps],
        faults: &[u32],
        rounds: usize,
    ) -> Vec<u32> {
        let engine = context.engine;
        let mut beyond = engine.beyond(&self.tap_map(pins, taps), faults);
        let (mut trial, mut missed, mut cubes) = (taps.clone(), beyond.clone(), Vec::new());
        for round in 0..rounds {
            if beyond.is_empty() {
                break;
            }
            missed.truncate(2000);
            cubes.extend(engine.cubes_of(&missed));
            fit(&mut trial, &self.slices(&cubes), choices, context.options.seed + round as u64);
            missed = engine.beyond(&self.tap_map(pins, &trial), faults);
            if missed.len() < beyond.len() {
                beyond.clone_from(&missed);
                taps.clone_from(&trial);
            }
        }
        beyond
    }
}

/// Whether the pins can give the chains these values.
pub fn encodable(taps: &[Taps], slice: &[Care]) -> bool {
    let mut pivots = [(0u64, false); MOST_PINS];
    slice.iter().all(|care| {
        let (mut row, inverted) = taps[care.input()];
        let mut value = care.value() != inverted;
        while row != 0 {
            let pivot = &mut pivots[row.trailing_zeros() as usize];
            if pivot.0 == 0 {
                *pivot = (row, value);
                return true;
            }
            (row, value) = (row ^ pivot.0, value != pivot.1);
        }
        !value
    })
}

/// Local search: a chain of a slice that cannot be encoded takes the best of a few other `choices`.
fn fit(taps: &mut [Taps], slices: &[Cube], choices: &[Taps], seed: u64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut members = vec![Vec::new(); taps.len()];
    slices.iter().for_each(|slice| slice.iter().for_each(|care| members[care.input()].push(slice)));
    let mut work = 0;
    for slice in slices.iter().cycle().take(8 * slices.len()) {
        if work > BUDGET || encodable(taps, slice) {
            continue;
        }
        let Some(chain) = slice.choose(&mut random).map(|care| care.input()) else { continue };
        let trials: Vec<Taps> =
            std::iter::once(taps[chain]).chain(choices.choose_multiple(&mut random, 24).copied()).collect();
        work += trials.len() * members[chain].iter().map(|slice| slice.len()).sum::<usize>();
        let failures = |&trial: &Taps| {
            taps[chain] = trial;
            (members[chain].iter().filter(|slice| !encodable(taps, slice)).count(), trial.0.count_ones())
        };
        let best = trials.into_iter().min_by_key(failures).expect("the present feed is one");
        taps[chain] = best;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_xor_of_two_pins_serves_three_chains_that_no_two_groups_can() {
        let differ = |a, b| vec![Care::new(a, false), Care::new(b, true)];
        let agree = |a, b| vec![Care::new(a, true), Care::new(b, true)];
        let slices = [differ(0, 1), differ(1, 2), differ(0, 2), agree(0, 1), agree(1, 2), agree(0, 2)];
        let mut taps = [(1, false), (2, false), (1, false)];
        assert!(!slices.iter().all(|slice| encodable(&taps, slice)));
        fit(&mut taps, &slices, &[(1, false), (2, false), (1, true), (2, true), (3, false)], 1);
        assert!(slices.iter().all(|slice| encodable(&taps, slice)), "{taps:?}");
    }
}
