//! Static compaction: removing a pattern by moving its essential faults into the others.
//!
//! A fault is essential to the one pattern that detects it. Each pattern in turn is relaxed to its own essential
//! faults and packed again with those of the patterns that are nearest to having none.
//! A change is kept only if simulation shows that it loses nothing.

use std::cmp::Reverse;

use rand::Rng;

use super::detections::DetectionTable;
use super::generator::Generator;
use super::options::Fill;
use crate::{progress, tunables};

impl Generator<'_> {
    /// Removes the patterns that have no essential fault, first those that cost most and detect least.
    fn prune(&self, table: &mut DetectionTable) {
        let spare = |&index: &usize| table.essentials[index] == 0 && table.faults[index].is_some();
        let mut spare: Vec<usize> = (0..self.patterns.len()).filter(spare).collect();
        spare.sort_by_key(|&index| (Reverse(self.cost(index)), table.faults[index].as_ref().map(Vec::len)));
        for index in spare {
            if table.essentials[index] == 0 {
                table.replace(index, None);
            }
        }
    }

    /// The patterns that are rebuilt side by side, and share one simulation. They do not see each other's changes,
    /// which matters little where they are few among many.
    fn groups<'o>(&self, order: &'o [usize]) -> Vec<&'o [usize]> {
        let size = (order.len() / tunables::PATTERNS_PER_REBUILD).clamp(1, tunables::MOST_REBUILDS);
        let runs = order.chunk_by(|&a, &b| self.patterns[a].mode == self.patterns[b].mode);
        runs.flat_map(|run| run.chunks(size)).collect()
    }

    pub fn cost(&self, pattern: usize) -> usize {
        self.modes[self.patterns[pattern].mode].cost
    }

    /// Runs the job's passes of static compaction.
    pub fn compact(&mut self) {
        let (mut work, mut idle) = (0, 0);
        let per_pass = tunables::STEPS_PER_PASS.max(self.steps / tunables::PACKING_STEPS_PER_PASS_STEP);
        let limit = per_pass * self.job.compaction_passes as u64;
        for pass in 0..=self.job.compaction_passes {
            let before: usize = (0..self.patterns.len()).map(|index| self.cost(index)).sum();
            let mut table = self.detection_table();
            self.prune(&mut table);
            let last = pass == self.job.compaction_passes
                || work > limit
                || idle > 1 + self.job.compaction_passes / tunables::PASSES_PER_IDLE_PASS;
            // The donors are the patterns with the fewest essential faults. A random bias varies them from pass to
            // pass, but holds for the whole pass, so that all other patterns take faults from the same few.
            let bias: Vec<u32> = self
                .patterns
                .iter()
                .map(|_| self.random.random_range(64..64 + 32 * (1 + idle as u32)))
                .collect();
            let mut order = self.by_mode();
            order.sort_by_key(|&index| (self.patterns[index].mode, Reverse(table.essentials[index])));
            for group in self.groups(&order).into_iter().filter(|_| !last) {
                progress::report("compacting tests", pass, self.job.compaction_passes);
                if work <= limit {
                    work += self.improve(group, &mut table, Some(&bias));
                    self.prune(&mut table);
                }
            }
            // Packing has set bits that turned out not to be needed. Relaxing each pattern frees them for a low-power
            // fill.
            let relaxes = last && self.job.fill != Fill::Random && self.job.compaction_passes > 0;
            for group in self.groups(&self.by_mode()).into_iter().filter(|_| relaxes) {
                if work <= 2 * limit {
                    work += self.improve(group, &mut table, None);
                }
            }
            let mut kept = table.faults.iter();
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
}
