//! Choosing the stages of a shift register that XOR gates read or write.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

/// `count` sets of stages, each ascending and of an odd size from three up.
///
/// Two sets with the same gaps between their stages carry one sequence a few cycles apart. So the gaps differ,
/// and sets grow when the smaller ones run out. Only a register too small for that gets repeats.
pub fn unrelated(stages: usize, count: usize) -> Vec<Vec<u32>> {
    const PATIENCE: usize = 200;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(stages as u64);
    let (mut shapes, mut sets) = (FxHashSet::default(), Vec::with_capacity(count));
    let (mut size, mut failures) = (3, 0);
    while sets.len() < count {
        let set = draw(&mut random, stages, size);
        let gaps = set.windows(2).map(|pair| pair[1] - pair[0]);
        let mut gaps: Vec<u32> = gaps.chain([set[0] + stages as u32 - set[size - 1]]).collect();
        let turn = |_| {
            gaps.rotate_left(1);
            gaps.clone()
        };
        if shapes.insert((0..size).map(turn).min()) {
            sets.push(set);
            failures = 0;
        } else if failures < PATIENCE {
            failures += 1;
        } else if size + 2 < stages {
            (size, failures) = (size + 2, 0);
        } else {
            shapes.clear();
            (size, failures) = (3, 0);
        }
    }
    sets
}

/// `size` different stages, ascending.
pub fn draw(random: &mut impl Rng, stages: usize, size: usize) -> Vec<u32> {
    let mut set = Vec::with_capacity(size);
    while set.len() < size {
        let stage = random.random_range(0..stages as u32);
        if !set.contains(&stage) {
            set.push(stage);
        }
    }
    set.sort_unstable();
    set
}
