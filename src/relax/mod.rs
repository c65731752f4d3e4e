//! Finding the don't-cares in given vectors, and merging the cubes that result.

mod assign;
pub mod fdr;
mod merge;
mod trace;
mod trial;

use serde::Serialize;

use crate::circuit::Circuit;
use crate::faultsim::grade;
use crate::logic::Logic;
use crate::patterns::Vector;

/// How bits are freed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// Trace back from each fault to the inputs that it needs
    #[default]
    Trace,
    /// Try each bit in turn: the slow reference
    Brute,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Relaxation")]
#[group(skip)]
pub struct Options {
    /// How bits are freed
    #[arg(long, value_enum, default_value_t)]
    pub method: Method,
    /// Also drop the patterns that are not needed, and merge those that agree
    #[arg(long)]
    pub merge: bool,
    /// Weight of the cost function that counts inputs (A in the paper)
    #[arg(long, value_name = "A", default_value_t = Self::default().regular_weight)]
    pub regular_weight: u16,
    /// Weight of the cost function that shares a line's cost among its readers (B in the paper)
    #[arg(long, value_name = "B", default_value_t = Self::default().fanout_weight)]
    pub fanout_weight: u16,
    /// Seed of the random orders that --merge tries
    #[arg(long, value_name = "N", default_value_t = Self::default().seed)]
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::Trace, merge: false, regular_weight: 1, fanout_weight: 6, seed: 1 }
    }
}

/// Cubes that detect every fault that the vectors do. Without merging, cube `i` is part of vector `i`.
pub fn relax(circuit: &Circuit, vectors: &[Vector], options: &Options) -> Vec<Vector> {
    let mut faults: Vec<u32> = (0..circuit.faults().len() as u32).collect();
    let mut first = grade(circuit, vectors, &faults).into_iter();
    faults.retain(|_| first.next().flatten().is_some());
    let free = |vectors: &[Vector]| match options.method {
        Method::Trace => {
            trial::in_parallel(circuit, assign::trace(circuit, vectors, &faults, options), &faults)
        }
        Method::Brute => trial::one_by_one(circuit, vectors.to_vec(), &faults),
    };
    if options.merge { merge::compact(circuit, vectors, &faults, options.seed, free) } else { free(vectors) }
}

pub fn specified(vector: &[Logic]) -> usize {
    vector.iter().filter(|&&value| value != Logic::X).count()
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::faultsim::reference::{detects, random_circuit};

    fn case(seed: u64) -> (Circuit, Vec<Vector>) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut bit = || {
            if seed % 2 == 1 && random.random_ratio(1, 8) { Logic::X } else { random.random::<bool>().into() }
        };
        let vectors = (0..12).map(|_| (0..10).map(|_| bit()).collect()).collect();
        (random_circuit(seed, 10, 30, usize::from(seed.is_multiple_of(3))), vectors)
    }

    fn keeps_faults(circuit: &Circuit, before: &[Vector], after: &[Vector]) -> bool {
        let covers = |vectors: &[Vector], fault| vectors.iter().any(|vector| detects(circuit, vector, fault));
        circuit.faults().iter().all(|fault| covers(after, fault) || !covers(before, fault))
    }

    #[test]
    fn no_fault_is_lost_and_no_further_bit_could_go() {
        for seed in 0..24 {
            let (circuit, vectors) = case(seed);
            let method = if seed % 4 == 0 { Method::Brute } else { Method::Trace };
            let mut cubes = relax(&circuit, &vectors, &Options { method, ..Options::default() });
            assert!(keeps_faults(&circuit, &vectors, &cubes), "seed {seed}");
            for (index, input) in (0..12).flat_map(|index| (0..10).map(move |input| (index, input))) {
                let value = std::mem::take(&mut cubes[index][input]);
                if value != Logic::X {
                    assert_eq!(value, vectors[index][input]);
                    assert!(!keeps_faults(&circuit, &vectors, &cubes), "seed {seed}");
                }
                cubes[index][input] = value;
            }
        }
    }

    #[test]
    fn merging_loses_no_fault() {
        for seed in 0..24 {
            let (circuit, vectors) = case(seed);
            let cubes = relax(&circuit, &vectors, &Options { merge: true, ..Options::default() });
            assert!(keeps_faults(&circuit, &vectors, &cubes) && cubes.len() < vectors.len(), "seed {seed}");
        }
    }

    #[test]
    fn the_parallel_trial_frees_the_same_bits_as_brute_force() {
        for seed in 0..24 {
            let (circuit, vectors) = case(seed);
            let faults: Vec<u32> = (0..circuit.faults().len() as u32).collect();
            let expected = trial::one_by_one(&circuit, vectors.clone(), &faults);
            assert_eq!(trial::in_parallel(&circuit, vectors, &faults), expected, "seed {seed}");
        }
    }
}
