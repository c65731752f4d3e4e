//! One round of dynamic compaction: workers pack cubes side by side, which are then kept or dropped in their order.
//!
//! The number of workers never depends on the number of threads, so neither does the result.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::best_fill::PackedCube;
use super::fill::{FillBatch, span};
use super::generator::Generator;
use super::pack::Packer;
use super::reach::Reach;
use crate::circuit::FaultId;
use crate::faultsim::Wide;
use crate::{parallel, tunables};

impl Generator<'_> {
    /// Whether a cube tries a secondary fault. The more steps the fault has wasted, the fewer cubes do.
    fn is_due(&self, fault: FaultId, slot: usize) -> bool {
        let turn = (fault.index() + self.patterns.len() + slot) as u32;
        let chance = u64::from(turn.wrapping_mul(0x9e37_79b9));
        (u64::from(self.wasted[fault.index()]) * chance) >> 32 < self.effort().pick(tunables::WASTED_STEPS)
    }

    /// A first primary fault for each worker. Neighbours in the list often have one test, and all but one of their
    /// cubes would be thrown away, so these are of different regions and, where the survey tells, have different tests.
    fn unlike(&self, faults: &[FaultId], workers: usize) -> Vec<FaultId> {
        let (engine, mut roots, mut sizes) = (self.engine, FxHashSet::default(), FxHashSet::default());
        let is_new = |fault: &FaultId| {
            let size = engine.test_sizes[fault.index()];
            roots.insert(engine.circuit.root(engine.circuit.fault(*fault).node))
                && (size == 0 || sizes.insert(size))
        };
        faults
            .iter()
            .copied()
            .take(tunables::LEADER_CANDIDATES * workers)
            .filter(is_new)
            .take(workers)
            .collect()
    }

    /// How many workers pack the next round. They do not see each other's cubes, which costs patterns unless many more
    /// rounds follow.
    fn workers(&self, primaries: usize, live: &[FaultId]) -> usize {
        let tight = self.job.regular || self.job.compaction_passes > 0;
        let work = self.engine.testable.len() * self.engine.circuit.nodes();
        if tight && work < tunables::WORK_FOR_TWO_WORKERS {
            return 1;
        }
        let patterns = primaries.min(live.len() / self.harvest.max(1));
        let many = primaries + self.reach.assumed(live).take(tunables::FAULTS_FOR_TWO_WORKERS).count()
            >= tunables::FAULTS_FOR_TWO_WORKERS;
        let least = if many && primaries > 1 { 2 } else { 1 };
        (patterns / tunables::PATTERNS_PER_WORKER).clamp(least, tunables::MOST_WORKERS)
    }

    /// Packs a few cubes in one mode, and makes a pattern of each.
    pub fn round(&mut self, mode: usize, live: &mut Vec<FaultId>) {
        let (circuit, codec_mode) = (self.engine.circuit, &self.modes[mode]);
        let primaries_left = live.partition_point(|&fault| self.price(fault) >= codec_mode.cost).max(1);
        let workers = self.workers(primaries_left, live);
        // Simulating a round takes a pass over the circuit and its faults. The quicker a cube is to pack, the more
        // cubes share that pass, and the fewer fills each gets.
        let simulation = (circuit.nodes() + 2 * live.len()) as u64;
        let per_worker = (simulation * self.effort().pick(tunables::PACKING_PER_SIMULATION)
            / (4 * self.packing + 1))
            .clamp(1, tunables::MOST_CUBES_PER_ROUND) as usize;
        let per_worker = (1usize << per_worker.ilog2()).min((2 * per_worker).div_ceil(workers));
        let width = Wide::COUNT / (workers * per_worker);
        self.pack_in(mode);
        // Each cube has lanes of its own, so the order in which the workers take the lock changes nothing.
        let batch =
            Mutex::new(FillBatch::new(&codec_mode.load, circuit.inputs(), self.job.fill, &mut self.random));
        let (limits, Reach { modes: reach, cubes: known, .. }) = (self.limits(mode), &self.reach);
        // A fault that is hard in this mode is left to the next one, if that costs little more.
        let alike = self
            .modes
            .partition_point(|other| 100 * other.cost <= tunables::SIMILAR_COST_PERCENT * codec_mode.cost);
        let persist = |fault: FaultId| (mode + 1..alike).all(|next| reach[fault.index()] >> next & 1 == 0);
        let leaders = self.unlike(&live[..primaries_left], workers);
        let work = |worker: usize, packer: &mut Packer| {
            let share = |turn: usize| live.iter().copied().skip((worker + turn) % workers).step_by(workers);
            let (own, others) = (|| share(0), || (1..workers).flat_map(share));
            let mut primaries =
                leaders.get(worker).copied().into_iter().chain(own().take(primaries_left.div_ceil(workers)));
            let (mut claimed, mut cubes, mut steps, mut wasted) =
                (FxHashSet::default(), Vec::new(), 0, Vec::new());
            for slot in worker * per_worker..(worker + 1) * per_worker {
                let wanted =
                    |fault: &FaultId| reach[fault.index()] >> mode & 1 == 1 && !claimed.contains(fault);
                let Some(primary) = primaries.find(wanted) else { break };
                let secondaries = own().chain(others()).filter(wanted);
                // Where the search fails, one of the random fills may still do.
                packer.pack(
                    None,
                    |packer| packer.add_primary(primary, known.get(&primary), persist(primary)),
                    secondaries.filter(|&fault| fault != primary && self.is_due(fault, slot)),
                    limits,
                );
                wasted.append(&mut packer.wasted);
                claimed.extend(packer.targets.iter().copied().chain([primary]));
                let (cube, lanes) = (packer.cube(), span(slot * width, (slot + 1) * width));
                batch.lock().unwrap_or_else(PoisonError::into_inner).impose(
                    &cube,
                    packer.search.equations(),
                    lanes,
                );
                packer.search.clear();
                steps += packer.search.take_work();
                let targets = std::mem::take(&mut packer.targets);
                cubes.push(PackedCube { cube, primary: Some(primary), targets, lanes });
            }
            (cubes, steps, wasted)
        };
        let packed = parallel::map(0..workers, |worker| self.with_packer(|packer| work(worker, packer)));
        for &(fault, steps) in packed.iter().flat_map(|packed| &packed.2) {
            self.wasted[fault.index()] = self.wasted[fault.index()].saturating_add(steps as u32);
        }
        let steps: u64 = packed.iter().map(|packed| packed.1).sum();
        let cubes: Vec<PackedCube> = packed.into_iter().flat_map(|packed| packed.0).collect();
        let (count, before) = (cubes.len().max(1), live.len());
        (self.packing, self.steps) = (steps / count as u64, self.steps + steps);
        self.keep_best_fills(mode, batch.into_inner().unwrap_or_else(PoisonError::into_inner), cubes, live);
        self.harvest = (self.harvest + (before - live.len()) / count) / 2;
    }
}
