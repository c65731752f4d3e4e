//! Chains for `--broadcast`: identical blocks get chains of their twins in one order, which share their feeds.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::arch::layout::split;
use crate::arch::twins::Family;

pub struct Broadcast {
    pub chains: Vec<Vec<u32>>,
    /// For each chain, the one whose feed it takes: itself, or an earlier one.
    pub leaders: Vec<usize>,
}

impl Broadcast {
    /// Each chain has its own feed.
    pub fn none(chains: Vec<Vec<u32>>) -> Self {
        Self { leaders: (0..chains.len()).collect(), chains }
    }

    /// Cuts the cells, which are in this `order`, into `count` chains. The twins that fill no whole chain go with the
    /// other cells, so that no chain is longer than it would be without twins.
    pub fn new(order: &[u32], families: &[Family], count: usize) -> Self {
        let length = order.len().div_ceil(count);
        let mut this = Self::none(Vec::new());
        for family in families {
            let led: FxHashMap<u32, &Vec<u32>> = family.iter().map(|row| (row[0], row)).collect();
            let rows: Vec<&Vec<u32>> = order.iter().filter_map(|cell| led.get(cell).copied()).collect();
            for rows in rows.chunks_exact(length) {
                let (leader, blocks) = (this.chains.len(), rows[0].len());
                // Each chain that is left needs a cell.
                if order.len() - (leader + blocks) * length >= count - (leader + blocks) {
                    this.chains.extend((0..blocks).map(|block| rows.iter().map(|row| row[block]).collect()));
                    this.leaders.resize(leader + blocks, leader);
                }
            }
        }
        let taken: FxHashSet<u32> = this.chains.iter().flatten().copied().collect();
        let others: Vec<u32> = order.iter().copied().filter(|cell| !taken.contains(cell)).collect();
        this.leaders.extend(this.chains.len()..count);
        this.chains.extend(split(&others, count - this.chains.len()));
        this
    }

    /// Lets `turn` reverse chains. A chain then has the direction of its leader.
    pub fn turn(&mut self, turn: impl FnOnce(&mut [Vec<u32>])) {
        let heads: Vec<u32> = self.chains.iter().map(|chain| chain[0]).collect();
        turn(&mut self.chains);
        for (chain, &leader) in self.leaders.iter().enumerate() {
            if (self.chains[chain][0] == heads[chain]) != (self.chains[leader][0] == heads[leader]) {
                self.chains[chain].reverse();
            }
        }
    }

    /// The chains that take the feed of another.
    pub fn followers(&self) -> usize {
        self.leaders.iter().enumerate().filter(|(chain, leader)| chain != *leader).count()
    }

    /// A feed for each chain, given one for each that follows no other.
    pub fn share<F: Clone>(&self, own: Vec<F>) -> Vec<F> {
        let (mut own, mut feeds) = (own.into_iter(), Vec::new());
        for &leader in &self.leaders {
            feeds.extend(feeds.get(leader).cloned().or_else(|| own.next()));
        }
        feeds
    }
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn every_cell_is_in_one_chain_and_only_twins_share_a_feed() {
        let (mut random, mut followers) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
        for _ in 0..500 {
            let (blocks, rows) = (random.random_range(2..5), random.random_range(1..20));
            let cells: u32 = blocks * rows + random.random_range(0..3) * random.random_range(0..9);
            let family = (0..rows).map(|row| (0..blocks).map(|block| block * rows + row).collect()).collect();
            let (mut order, count) = (Vec::from_iter(0..cells), random.random_range(1..=cells as usize));
            order.shuffle(&mut random);
            let mut broadcast = Broadcast::new(&order, &[family], count);
            broadcast
                .turn(|chains| chains.iter_mut().filter(|_| random.random()).for_each(|one| one.reverse()));
            let (chains, mut all) = (&broadcast.chains, broadcast.chains.concat());
            all.sort_unstable();
            assert_eq!((all, chains.len()), (Vec::from_iter(0..cells), count));
            assert!(chains.iter().all(|chain| (1..=order.len().div_ceil(count)).contains(&chain.len())));
            let feeds = broadcast.share(Vec::from_iter(0..count - broadcast.followers()));
            assert_eq!(feeds.len(), count);
            for (chain, feed) in chains.iter().zip(&feeds) {
                let leader = &chains[feeds.iter().position(|other| other == feed).unwrap()];
                assert!(chain.iter().map(|cell| cell % rows).eq(leader.iter().map(|cell| cell % rows)));
            }
            followers += broadcast.followers();
        }
        assert!(followers > 0);
    }
}
