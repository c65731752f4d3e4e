//! How large a ring the long cubes need, and the directions of the chains that let it be smaller.
//!
//! The cells at one depth of their chains are loaded in one cycle. So the care bits of any run of depths must come from
//! the ring's state before that run, and from the bits that arrive during it.

use std::cmp::Reverse;

use crate::patterns::{Care, Cube};
use crate::tunables::{CROWDED_CUBES, EASY_RING_STAGES, SPREADING_PASSES};

/// Where the cells of some chains are, for a ring with this many pins.
pub struct Depths {
    depths: Vec<u32>,
    pins: usize,
}

impl Depths {
    pub fn new(chains: &[Vec<u32>], pins: usize) -> Self {
        let mut this = Self { depths: vec![0; chains.iter().map(Vec::len).sum()], pins };
        chains.iter().for_each(|chain| this.place(chain));
        this
    }

    fn place(&mut self, chain: &[u32]) {
        chain.iter().zip(0..).for_each(|(&cell, depth)| self.depths[cell as usize] = depth);
    }

    /// The fewest stages with enough variables for a cube.
    pub fn stages_for(&self, cube: &[Care]) -> usize {
        let mut cares: Vec<u32> =
            cube.iter().filter_map(|care| self.depths.get(care.input()).copied()).collect();
        cares.sort_unstable();
        let (mut most, mut owed, mut next) = (0, 0usize, 0);
        for cycle in cares.chunk_by(|a, b| a == b) {
            owed = owed.saturating_sub((cycle[0] - next) as usize * self.pins);
            owed = (owed + cycle.len()).saturating_sub(self.pins);
            (most, next) = (most.max(owed), cycle[0] + 1);
        }
        most
    }

    /// What a cube's need counts for. It rises steeply, because the greatest needs size the ring.
    fn strain(&self, cube: &[Care]) -> usize {
        self.stages_for(cube).saturating_sub(EASY_RING_STAGES).pow(3)
    }
}

/// Reverses the chains that `may_turn`, where that spreads the care bits of these cubes over more cycles.
pub fn spread(chains: &mut [Vec<u32>], cubes: &[Cube], pins: usize, may_turn: impl Fn(&[u32]) -> bool) {
    let mut depths = Depths::new(chains, pins);
    let mut owners = vec![0; depths.depths.len()];
    for (index, chain) in chains.iter().enumerate() {
        chain.iter().for_each(|&cell| owners[cell as usize] = index);
    }
    for _ in 0..SPREADING_PASSES {
        let mut hardest: Vec<_> = cubes.iter().map(|cube| (depths.strain(cube), cube)).collect();
        hardest.sort_by_key(|entry| Reverse(entry.0));
        hardest.truncate(CROWDED_CUBES);
        let mut users = vec![Vec::new(); chains.len()];
        for (index, (_, cube)) in hardest.iter().enumerate() {
            cube.iter().filter_map(|care| owners.get(care.input())).for_each(|&at| users[at].push(index));
        }
        let mut has_turned = false;
        for (chain, mut users) in chains.iter_mut().zip(users) {
            users.dedup();
            let before: usize = users.iter().map(|&user| hardest[user].0).sum();
            if before == 0 || !may_turn(chain) {
                continue;
            }
            chain.reverse();
            depths.place(chain);
            let after: Vec<usize> = users.iter().map(|&user| depths.strain(hardest[user].1)).collect();
            if after.iter().sum::<usize>() < before {
                users.iter().zip(after).for_each(|(&user, strain)| hardest[user].0 = strain);
                has_turned = true;
            } else {
                chain.reverse();
                depths.place(chain);
            }
        }
        if !has_turned {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn chains(count: u32, length: u32) -> Vec<Vec<u32>> {
        (0..count).map(|chain| (chain * length..(chain + 1) * length).collect()).collect()
    }

    #[test]
    fn the_stages_are_the_greatest_shortage_of_any_run_of_cycles() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..200 {
            let (count, length) = (random.random_range(1..12), random.random_range(1..12));
            let (pins, cells) = (random.random_range(1..4), count * length);
            // The last inputs are no scan cells.
            let inputs: Vec<usize> = (0..cells + 3).filter(|_| random.random_bool(0.4)).collect();
            let shortage = |(first, last): (usize, usize)| {
                let is_inside =
                    |&&input: &&usize| input < cells && (first..=last).contains(&(input % length));
                inputs.iter().filter(is_inside).count().saturating_sub((last - first + 1) * pins)
            };
            let runs = (0..length).flat_map(|first| (first..length).map(move |last| (first, last)));
            let cube: Vec<Care> = inputs.iter().map(|&input| Care::new(input, true)).collect();
            let depths = Depths::new(&chains(count as u32, length as u32), pins);
            assert_eq!(Some(depths.stages_for(&cube)), runs.map(shortage).max());
        }
    }

    #[test]
    fn a_counter_on_the_heads_of_two_chains_is_spread() {
        let cube: Vec<Care> = (0..32).chain(64..96).map(|input| Care::new(input, true)).collect();
        for (may_turn, stages) in [(false, 32), (true, 0)] {
            let mut chains = chains(2, 64);
            spread(&mut chains, std::slice::from_ref(&cube), 1, |_| may_turn);
            assert_eq!(Depths::new(&chains, 1).stages_for(&cube), stages);
        }
    }
}
