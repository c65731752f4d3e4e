//! Choosing the fill of each cube of a round, and dropping the faults that the patterns detect.

use bitvec::bitvec;
use rustc_hash::FxHashSet;

use super::fill::{FillBatch, span};
use super::generator::Generator;
use super::masks;
use super::options::Effort;
use crate::circuit::FaultId;
use crate::faultsim::{LaneCounts, WIDE, Wide};
use crate::patterns::{Cube, Pattern, UnloadMap};
use crate::tunables;

/// A cube, its primary fault, and the lanes that hold its fills.
pub struct PackedCube {
    pub cube: Cube,
    pub primary: Option<FaultId>,
    /// The faults that it detects by construction.
    pub targets: Vec<FaultId>,
    pub lanes: Wide,
}

impl Generator<'_> {
    /// Keeps the best fill of each cube, and drops the faults that it detects.
    pub fn keep_best_fills(
        &mut self,
        mode: usize,
        mut batch: FillBatch,
        mut cubes: Vec<PackedCube>,
        live: &mut Vec<FaultId>,
    ) {
        batch.fill_adjacent(&self.modes[mode], &mut self.random);
        let (inputs, unload) = (batch.inputs(), self.unload(mode));
        let space = matches!(unload, UnloadMap::Space { .. });
        let masking = space
            && (self.engine.circuit.has_unknowns()
                || cubes.iter().any(|d| d.primary.is_some_and(|f| self.misses.contains_key(&f))));
        self.simulator.load(cubes.iter().fold(Wide::NONE, |all, cube| all | cube.lanes), |at| inputs[at]);
        let unload = if masking { &UnloadMap::Direct } else { unload };
        // In this order, neighbours in the list are neighbours in memory.
        let mut is_live = bitvec![0; self.wasted.len()];
        live.iter().for_each(|fault| is_live.set(fault.index(), true));
        let mut faults: Vec<FaultId> = is_live.iter_ones().map(FaultId::new).collect();
        if self.effort() < Effort::High {
            faults = self.trace_fills(&mut cubes, &faults, unload);
            // Tracing misses a fault that shows only through several paths at once, and these would soon start cubes.
            faults.extend(live.iter().take(tunables::SIMULATED_LEADERS));
            faults.sort_unstable();
            faults.dedup();
        }
        let lanes = self.simulator.detect(&faults, unload, std::iter::empty());
        let mut hits: Vec<(FaultId, Wide)> =
            faults.into_iter().zip(lanes).filter(|hit| hit.1.any()).collect();
        let mut detected = FxHashSet::default();
        let (mut scores, together) = (LaneCounts::of(std::iter::empty()), cubes.len().div_ceil(4));
        for (index, PackedCube { cube, primary, lanes, .. }) in cubes.into_iter().enumerate() {
            if index % together == 0 {
                hits.retain(|hit| !detected.contains(&hit.0));
                scores = self.scores(hits.iter());
            }
            if primary.is_some_and(|fault| detected.contains(&fault)) {
                continue;
            }
            let own = primary.map_or(Wide::ALL, |fault| {
                hits.iter().find(|hit| hit.0 == fault).map_or(Wide::NONE, |hit| hit.1)
            });
            if let Some(lane) = scores.best(lanes & own) {
                let mut pattern = Pattern { cube, ..batch.pattern(&inputs, lane, mode) };
                let seen = hits.iter().filter(|hit| hit.1.get(lane) && !detected.contains(&hit.0));
                let mut seen: Vec<FaultId> = seen.map(|hit| hit.0).collect();
                if masking {
                    let known = &mut self.masks[mode];
                    pattern.masked = masks::choose(
                        self.engine,
                        &mut self.simulator,
                        &self.modes[mode],
                        &pattern,
                        known,
                        primary,
                        &mut seen,
                    );
                    if !seen.is_empty() && !known.contains(&pattern.masked) {
                        known.push(pattern.masked.clone());
                    }
                }
                if !seen.is_empty() {
                    detected.extend(seen);
                    self.patterns.push(pattern);
                }
            }
            if let Some(fault) = primary.filter(|fault| !detected.contains(fault)) {
                let misses = self.misses.entry(fault).or_default();
                *misses += 1;
                if misses.is_multiple_of(tunables::TRIES_PER_MODE) {
                    self.reach.modes[fault.index()] &= !(1 << mode);
                }
            }
        }
        detected.iter().for_each(|fault| is_live.set(fault.index(), false));
        live.retain(|fault| is_live[fault.index()]);
    }

    /// Leaves each cube one lane: of those that detect its primary fault, the best by critical path tracing. Simulating
    /// the faults in all lanes would choose no better, and take most of the time on a large design.
    ///
    /// Returns the faults that are worth simulating in those lanes. Most others would be followed far only to die out.
    fn trace_fills(
        &mut self,
        cubes: &mut [PackedCube],
        faults: &[FaultId],
        unload: &UnloadMap,
    ) -> Vec<FaultId> {
        let primaries: Vec<FaultId> = cubes.iter().filter_map(|cube| cube.primary).collect();
        let mut own = self.simulator.detect(&primaries, unload, std::iter::empty()).into_iter();
        let (hits, mut kept) = (self.simulator.trace(faults), Wide::NONE);
        for cubes in cubes.chunks_mut(cubes.len().div_ceil(4).max(1)) {
            let scores = self.scores(hits.iter().filter(|hit| !(hit.1 & kept).any()));
            for cube in cubes {
                let own = cube.primary.and_then(|_| own.next()).unwrap_or(Wide::ALL);
                cube.lanes = scores.best(cube.lanes & own).map_or(Wide::NONE, |lane| span(lane, lane + 1));
                kept |= cube.lanes;
            }
        }
        self.simulator.keep(kept);
        let traced = hits.iter().filter(|hit| (hit.1 & kept).any()).map(|hit| hit.0);
        let targets = cubes.iter().flat_map(|cube| &cube.targets).copied();
        traced.chain(targets).chain(primaries).collect()
    }

    /// What each lane detects. Rarely detected faults count more.
    fn scores<'h>(&self, hits: impl Iterator<Item = &'h (FaultId, Wide)>) -> LaneCounts<WIDE> {
        LaneCounts::of(hits.map(|&(fault, lanes)| (lanes, self.engine.rarity[fault.index()])))
    }
}
