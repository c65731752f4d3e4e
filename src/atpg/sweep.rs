//! Static compaction: removing a pattern by moving its essential faults into the others.
//!
//! A fault is essential to the one pattern that detects it. Each pattern in turn is relaxed to its own essential
//! faults and packed again with those of the patterns that are nearest to having none.
//! A change is kept only if simulation shows that it loses nothing.

use std::cmp::Reverse;

use rand::Rng;

use super::Fill;
use super::batch::{Batch, Wide};
use super::generate::Run;
use super::judge::Tally;
use super::pack::Patience;
use super::search::{Budget, Verdict};
use crate::patterns::Pattern;
use crate::progress;

/// Each fault keeps track of so many of its patterns.
const TRACKED: usize = 3;

/// Search steps that the passes may take, for each pass allowed.
const WORK_PER_SWEEP: u64 = 8_000_000;

/// Some of the patterns that detect each fault; all of them where there are few.
pub struct Ledger {
    /// For each pattern, the faults booked to it. None once it is removed.
    pub faults: Vec<Option<Vec<u32>>>,
    counts: Vec<u8>,
    /// For each fault, the XOR of its patterns' indices, which names the pattern where there is just one.
    owners: Vec<u32>,
    essentials: Vec<u32>,
}

impl Ledger {
    fn book(&mut self, pattern: usize, fault: u32, add: bool) {
        let at = fault as usize;
        if self.counts[at] == 1 {
            self.essentials[self.owners[at] as usize] -= 1;
        }
        self.counts[at] = if add { self.counts[at] + 1 } else { self.counts[at] - 1 };
        self.owners[at] ^= pattern as u32;
        if self.counts[at] == 1 {
            self.essentials[self.owners[at] as usize] += 1;
        }
    }

    /// Gives a pattern other faults, or removes it.
    pub fn replace(&mut self, pattern: usize, faults: Option<Vec<u32>>) {
        self.faults[pattern].take().into_iter().flatten().for_each(|fault| self.book(pattern, fault, false));
        faults.iter().flatten().for_each(|&fault| self.book(pattern, fault, true));
        self.faults[pattern] = faults;
    }

    pub fn essential(&self, pattern: usize) -> Vec<u32> {
        self.faults[pattern]
            .iter()
            .flatten()
            .copied()
            .filter(|&fault| self.counts[fault as usize] == 1)
            .collect()
    }
}

impl Run<'_> {
    pub fn ledger(&mut self) -> Ledger {
        let (faults, patterns) = (self.engine.status.len(), self.patterns.len());
        let mut lists = vec![Vec::new(); patterns];
        let mut counts = vec![0u8; faults];
        self.grade(&self.by_mode(), |fault, patterns| {
            for pattern in patterns.take(TRACKED - usize::from(counts[fault as usize])) {
                lists[pattern].push(fault);
                counts[fault as usize] += 1;
            }
            usize::from(counts[fault as usize]) == TRACKED
        });
        counts.fill(0);
        let mut ledger = Ledger {
            faults: vec![None; patterns],
            counts,
            owners: vec![0; faults],
            essentials: vec![0; patterns],
        };
        lists.into_iter().enumerate().for_each(|(pattern, list)| ledger.replace(pattern, Some(list)));
        ledger
    }

    /// Removes the patterns that have no essential fault, the dearest and poorest first.
    fn prune(&self, ledger: &mut Ledger) {
        let spare = |&index: &usize| ledger.essentials[index] == 0 && ledger.faults[index].is_some();
        let mut spare: Vec<usize> = (0..self.patterns.len()).filter(spare).collect();
        spare.sort_by_key(|&index| (Reverse(self.cost(index)), ledger.faults[index].as_ref().map(Vec::len)));
        for index in spare {
            if ledger.essentials[index] == 0 {
                ledger.replace(index, None);
            }
        }
    }

    fn cost(&self, pattern: usize) -> usize {
        self.modes[self.patterns[pattern].mode].cost
    }

    pub fn sweep(&mut self) {
        let (mut work, mut idle) = (0, 0);
        let limit = WORK_PER_SWEEP * self.job.sweeps as u64;
        for pass in 0..=self.job.sweeps {
            let before: usize = (0..self.patterns.len()).map(|index| self.cost(index)).sum();
            let mut ledger = self.ledger();
            self.prune(&mut ledger);
            let last = pass == self.job.sweeps || work > limit || idle > 1 + self.job.sweeps / 5;
            // The same few patterns stay the weakest for a whole pass, so that all the others work on them.
            let bias: Vec<u32> = self
                .patterns
                .iter()
                .map(|_| self.random.random_range(64..64 + 32 * (1 + idle as u32)))
                .collect();
            let mut order = self.by_mode();
            order.sort_by_key(|&index| (self.patterns[index].mode, Reverse(ledger.essentials[index])));
            for index in order.into_iter().filter(|_| !last) {
                progress::report("compacting tests", pass, self.job.sweeps);
                if ledger.faults[index].is_some() && work <= limit {
                    work += self.improve(index, &mut ledger, Some(&bias));
                    self.prune(&mut ledger);
                }
            }
            // Packing has used bits that turned out not to be needed. A fill for low power wants them back.
            let calm = last && self.job.fill != Fill::Random && self.job.sweeps > 0;
            for index in self.by_mode().into_iter().filter(|_| calm) {
                if ledger.faults[index].is_some() && work <= 2 * limit {
                    work += self.improve(index, &mut ledger, None);
                }
            }
            let mut kept = ledger.faults.iter();
            self.patterns.retain(|_| kept.next().is_some_and(Option::is_some));
            if last {
                return;
            }
            idle = if (0..self.patterns.len()).map(|index| self.cost(index)).sum::<usize>() < before {
                0
            } else {
                idle + 1
            };
        }
    }

    /// Rebuilds one pattern, in a cheaper mode if its essential faults fit there. With no `bias`, it takes in no
    /// other fault. Gives the work that it took.
    fn improve(&mut self, index: usize, ledger: &mut Ledger, bias: Option<&[u32]>) -> u64 {
        let (own, essential) = (self.patterns[index].mode, ledger.essential(index));
        let cheaper = |&mode: &usize| {
            self.modes[mode].cost < self.modes[own].cost
                && essential.iter().all(|&fault| self.may_reach(mode, fault))
        };
        let mut work = 0;
        for mode in (0..own).rev().find(cheaper).into_iter().chain([own]) {
            let mut packers = self.take_packers(mode, 1);
            let packer = &mut packers[0];
            packer.search.work = 0;
            packer.begin(Some(&self.patterns[index]).filter(|_| mode == own));
            let budget = Budget::brief(30, usize::MAX);
            let holds = essential.iter().all(|&fault| packer.add(fault, budget) == Verdict::Found);
            let mut done = false;
            if holds {
                packer.drop_guide();
                let mut donors: Vec<usize> = (0..self.patterns.len())
                    .filter(|&d| bias.is_some() && d != index && ledger.essentials[d] > 0)
                    .collect();
                let weakness = |donor: usize| {
                    u64::from(ledger.essentials[donor] * bias.map_or(1, |bias| bias[donor])) * 1024
                        / (self.cost(donor) as u64 + 1)
                };
                donors.sort_by_cached_key(|&donor| weakness(donor));
                let wanted = donors.iter().flat_map(|&donor| ledger.essential(donor));
                let patience =
                    Patience { failures: 200, reward: 2, per_region: 8, budget: Budget::brief(10, 16) };
                packer.add_all(wanted.filter(|&fault| self.may_reach(mode, fault)), patience);
                let (access, cube) = (&self.modes[mode], packer.cube());
                let mut batch =
                    Batch::new(&access.load, self.engine.circuit.inputs(), self.job.fill, &mut self.random);
                if mode == own && self.job.fill == Fill::Random {
                    batch.stay_near(&self.patterns[index], Wide::ALL, &mut self.random);
                }
                batch.impose(&cube, &packer.search.equations, Wide::ALL);
                batch.spread(access, &mut self.random);
                let masked = if mode == own { self.patterns[index].masked.clone() } else { Vec::new() };
                done = self.refill(
                    index,
                    &batch,
                    Pattern { mode, cube, masked, ..Pattern::default() },
                    ledger,
                    &donors,
                );
            }
            work += packer.search.work + 8 * self.engine.circuit.nodes() as u64;
            self.keep_packers(mode, packers);
            if done {
                break;
            }
        }
        work
    }

    /// Replaces a pattern by the lane that keeps its essential faults and takes most from the weakest `donors`.
    fn refill(
        &mut self,
        index: usize,
        batch: &Batch,
        draft: Pattern,
        ledger: &mut Ledger,
        donors: &[usize],
    ) -> bool {
        let before = ledger.faults[index].clone();
        let essential = ledger.essential(index);
        ledger.replace(index, None);
        let few = |&fault: &u32| (1..TRACKED).contains(&usize::from(ledger.counts[fault as usize]));
        let faults: Vec<u32> =
            essential.iter().copied().chain(self.engine.testable.iter().copied().filter(few)).collect();
        let inputs = batch.inputs();
        self.judge.load(Wide::ALL, |at| inputs[at]);
        let masks = std::iter::repeat_n(&draft.masked[..], Wide::COUNT);
        let lanes = self.judge.detect(&faults, self.unload(draft.mode), masks);
        let safe = lanes[..essential.len()].iter().fold(Wide::ALL, |all, &lanes| all & lanes);
        let mut weights = vec![2; self.patterns.len()];
        donors
            .iter()
            .take(16)
            .enumerate()
            .for_each(|(rank, &donor)| weights[donor] = 7 - (rank + 1).ilog2() as u8);
        let weight =
            |fault: usize| if ledger.counts[fault] == 1 { weights[ledger.owners[fault] as usize] } else { 0 };
        let tally = Tally::of(
            faults.iter().zip(&lanes).skip(essential.len()).map(|(&f, &lanes)| (lanes, weight(f as usize))),
        );
        let Some(lane) = tally.best(safe) else {
            ledger.replace(index, before);
            return false;
        };
        let seen = faults.iter().zip(&lanes).filter(|(_, lanes)| lanes.get(lane)).map(|(&fault, _)| fault);
        ledger.replace(index, Some(seen.collect()));
        self.patterns[index] =
            Pattern { cube: draft.cube, masked: draft.masked, ..batch.pattern(&inputs, lane, draft.mode) };
        true
    }
}
