//! Rebuilding a few patterns for static compaction: each keeps its essential faults, and takes in those of others.

use std::sync::{Mutex, PoisonError};

use super::detections::DetectionTable;
use super::fill::{FillBatch, span};
use super::generator::Generator;
use super::options::{Effort, Fill};
use super::pack::{Packer, PackingLimits};
use super::search::{SearchLimits, Verdict};
use crate::circuit::FaultId;
use crate::faultsim::{LaneCounts, Wide};
use crate::patterns::{Cube, Pattern};
use crate::{parallel, tunables};

/// A new cube for a pattern, and the lanes that hold its fills.
struct Rebuilt {
    index: usize,
    cube: Cube,
    targets: Vec<FaultId>,
    lanes: Wide,
}

impl Generator<'_> {
    /// Rebuilds patterns of one mode, each in a cheaper mode if its essential faults fit there. With no `bias`, they
    /// take in no other fault. Returns the steps that it took.
    pub fn improve(&mut self, group: &[usize], table: &mut DetectionTable, bias: Option<&[u32]>) -> u64 {
        let own = self.patterns[group[0]].mode;
        let cheaper = |&index: &usize| {
            let essential = table.faults[index].as_ref().map(|_| table.essential(index))?;
            let fits = |&mode: &usize| {
                self.modes[mode].cost < self.modes[own].cost
                    && essential.iter().all(|&fault| self.may_reach(mode, fault))
            };
            Some(((0..own).rev().find(fits)?, index))
        };
        let mut moves: Vec<(usize, usize)> = group.iter().filter_map(cheaper).collect();
        moves.sort_by_key(|entry| entry.0);
        let mut work = 0;
        for moves in moves.chunk_by(|a, b| a.0 == b.0) {
            let movers: Vec<usize> = moves.iter().map(|entry| entry.1).collect();
            work += self.rebuild(moves[0].0, &movers, table, bias);
        }
        let stays = |&index: &usize| table.faults[index].is_some() && self.patterns[index].mode == own;
        let rest: Vec<usize> = group.iter().copied().filter(stays).collect();
        if rest.is_empty() { work } else { work + self.rebuild(own, &rest, table, bias) }
    }

    /// Packs a cube for each of these patterns in one mode, and puts its best fill in the pattern's place.
    fn rebuild(
        &mut self,
        mode: usize,
        group: &[usize],
        table: &mut DetectionTable,
        bias: Option<&[u32]>,
    ) -> u64 {
        let (circuit, codec_mode) = (self.engine.circuit, &self.modes[mode]);
        let donors = bias.map_or(Vec::new(), |bias| self.donors(table, bias));
        let lanes =
            |slot: usize| span(slot * Wide::COUNT / group.len(), (slot + 1) * Wide::COUNT / group.len());
        let mut batch = FillBatch::new(&codec_mode.load, circuit.inputs(), self.job.fill, &mut self.random);
        for (slot, &index) in group.iter().enumerate() {
            if self.patterns[index].mode == mode && self.job.fill == Fill::Random {
                batch.stay_near(&self.patterns[index], lanes(slot), &mut self.random);
            }
        }
        self.pack_in(mode);
        // Each cube has lanes of its own, so the order in which the workers take the lock changes nothing.
        let batch = Mutex::new(batch);
        let packed = parallel::map(group.iter().copied().enumerate(), |(slot, index)| {
            self.with_packer(|packer| {
                let guide = Some(&self.patterns[index]).filter(|pattern| pattern.mode == mode);
                // Each starts at a donor of its own, or they would all take the same faults.
                let (skipped, first) = donors.split_at(slot.min(donors.len()));
                let donors = first.iter().chain(skipped).filter(|&&donor| donor != index);
                let wanted = donors.flat_map(|&donor| table.essential(donor));
                let wanted = wanted.filter(|&fault| self.may_reach(mode, fault));
                let rebuilt = repack(packer, guide, &table.essential(index), wanted).map(|cube| {
                    let mut batch = batch.lock().unwrap_or_else(PoisonError::into_inner);
                    batch.impose(&cube, packer.search.equations(), lanes(slot));
                    Rebuilt { index, cube, targets: std::mem::take(&mut packer.targets), lanes: lanes(slot) }
                });
                (rebuilt, packer.search.work())
            })
        });
        let work: u64 = packed.iter().map(|entry| entry.1).sum();
        let rebuilt: Vec<Rebuilt> = packed.into_iter().filter_map(|entry| entry.0).collect();
        if rebuilt.is_empty() {
            return work;
        }
        let mut batch = batch.into_inner().unwrap_or_else(PoisonError::into_inner);
        batch.fill_adjacent(codec_mode, &mut self.random);
        self.refill(mode, &batch, rebuilt, table, &donors);
        work + tunables::REBUILD_STEPS_PER_NODE * circuit.nodes() as u64
    }

    /// The patterns that have essential faults, first those that have the fewest for their cost.
    fn donors(&self, table: &DetectionTable, bias: &[u32]) -> Vec<usize> {
        let mut donors: Vec<usize> =
            (0..self.patterns.len()).filter(|&at| table.essentials[at] > 0).collect();
        donors.sort_by_cached_key(|&donor| {
            u64::from(table.essentials[donor] * bias[donor]) * 1024 / (self.cost(donor) as u64 + 1)
        });
        donors
    }

    /// Replaces each pattern by the lane that keeps its essential faults and takes most from the weakest `donors`.
    fn refill(
        &mut self,
        mode: usize,
        batch: &FillBatch,
        rebuilt: Vec<Rebuilt>,
        table: &mut DetectionTable,
        donors: &[usize],
    ) {
        let inputs = batch.inputs();
        self.simulator.load(rebuilt.iter().fold(Wide::NONE, |all, one| all | one.lanes), |at| inputs[at]);
        let masked = |one: &Rebuilt| {
            let pattern = &self.patterns[one.index];
            if pattern.mode == mode { pattern.masked.clone() } else { Vec::new() }
        };
        let masked: Vec<Vec<u32>> = rebuilt.iter().map(masked).collect();
        let mask =
            |lane| rebuilt.iter().position(|one| one.lanes.get(lane)).map_or(&[][..], |at| &masked[at]);
        let masks: Vec<&[u32]> = (0..Wide::COUNT).map(mask).collect();
        let faults = self.scarce_faults(&rebuilt, table);
        let lanes = self.simulator.detect(&faults, self.unload(mode), masks.into_iter());
        let mut weights = vec![2; self.patterns.len()];
        for (rank, &donor) in donors.iter().take(16).enumerate() {
            weights[donor] = 7 - (rank + 1).ilog2() as u8;
        }
        for (Rebuilt { index, cube, lanes: own, .. }, masked) in rebuilt.into_iter().zip(masked) {
            // An earlier one of the group may have left it more essential faults.
            let (before, essential) = (table.faults[index].clone(), table.essential(index));
            let lanes_of = |fault| faults.binary_search(fault).map_or(Wide::NONE, |at| lanes[at]);
            let safe = essential.iter().fold(own, |all, fault| all & lanes_of(fault));
            table.replace(index, None);
            let count = |fault: FaultId| usize::from(table.counts[fault.index()]);
            let hits = || faults.iter().zip(&lanes).map(|(&fault, &lanes)| (fault, lanes & safe));
            let scores = LaneCounts::of(hits().filter_map(|(fault, lanes)| match count(fault) {
                1 => Some((lanes, weights[table.owners[fault.index()] as usize])),
                others => (1..tunables::TRACKED_DETECTIONS).contains(&others).then_some((lanes, 0)),
            }));
            let Some(lane) = scores.best(safe) else {
                table.replace(index, before);
                continue;
            };
            let seen = hits().filter(|hit| hit.1.get(lane) && count(hit.0) < tunables::TRACKED_DETECTIONS);
            let seen = seen.map(|hit| hit.0).collect();
            table.replace(index, Some(seen));
            self.patterns[index] = Pattern { cube, masked, ..batch.pattern(&inputs, lane, mode) };
        }
    }

    /// The faults to simulate for rebuilt patterns, ascending: those that they had, and those that few patterns detect.
    /// Below the highest effort, the latter must be their targets or have a sensitised path.
    fn scarce_faults(&mut self, rebuilt: &[Rebuilt], table: &DetectionTable) -> Vec<FaultId> {
        let is_scarce = |fault: &FaultId| {
            (1..tunables::TRACKED_DETECTIONS).contains(&usize::from(table.counts[fault.index()]))
        };
        let mut faults: Vec<FaultId> = self.engine.circuit.fault_ids().filter(is_scarce).collect();
        if self.effort() < Effort::High {
            faults = self.simulator.trace(&faults).into_iter().map(|hit| hit.0).collect();
        }
        for one in rebuilt {
            faults.extend(table.faults[one.index].iter().flatten().chain(&one.targets));
        }
        faults.sort();
        faults.dedup();
        faults
    }
}

/// A cube for all `essential` faults, if the packer finds one, and for as many of those `wanted` as fit.
fn repack(
    packer: &mut Packer,
    guide: Option<&Pattern>,
    essential: &[FaultId],
    wanted: impl Iterator<Item = FaultId>,
) -> Option<Cube> {
    let own = SearchLimits::secondary(tunables::ESSENTIAL_CONFLICTS, usize::MAX);
    let first = |packer: &mut Packer| essential.iter().all(|&fault| packer.add(fault, own) == Verdict::Found);
    let limits = PackingLimits {
        failures: tunables::REPACKING_FAILURES,
        reward: tunables::REPACKING_REWARD,
        per_region: tunables::REPACKING_FAILURES_PER_REGION,
        search: SearchLimits::secondary(tunables::REPACKING_CONFLICTS, tunables::REPACKING_OUTPUTS),
    };
    packer.pack(guide, first, wanted, limits).then(|| packer.cube())
}
