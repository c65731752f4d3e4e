//! The main loop of test generation. Each round packs a few cubes, fills each in many ways, and keeps the best fill.
//!
//! The faults that need the most expensive mode come first, so that those patterns also detect as many others as they
//! can. Only a ring's serial patterns come last.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::best_fill::PackedCube;
use super::echoes::echoes;
use super::engine::{Engine, Stream};
use super::equations::Equations;
use super::fill::{FillBatch, Random};
use super::job::{CodecMode, Job};
use super::options::{Effort, Fill};
use super::pack::{Packer, PackingLimits};
use super::pool::Spares;
use super::reach::Reach;
use super::search::SearchLimits;
use crate::circuit::FaultId;
use crate::faultsim::{FaultSimulator, Wide};
use crate::patterns::{Cube, Pattern, UnloadMap};
use crate::{progress, tunables};

pub struct Generator<'a> {
    pub engine: &'a Engine<'a>,
    pub modes: &'a [CodecMode],
    pub job: &'a Job<'a>,
    pub simulator: FaultSimulator<'a>,
    pub random: Random,
    pub patterns: Vec<Pattern>,
    /// The testable faults that `start` has not detected.
    open: Option<Vec<FaultId>>,
    pub reach: Reach,
    /// The first mode that new patterns are made in.
    pub floor: usize,
    /// Whether the faults that no dense mode reaches wait until the others are done. A serial pattern costs as much
    /// as dozens of a ring's, and those detect some of these faults by chance.
    postpones: bool,
    /// For each primary fault, how many of its patterns failed to detect it.
    pub misses: FxHashMap<FaultId, u8>,
    /// For each mode, the chain masks that its patterns use.
    pub masks: Vec<Vec<Vec<u32>>>,
    /// Whether errors that cancel in a MISR are simulated. They are so rare that only the last passes need it.
    pub exact: bool,
    /// The search steps that a pattern of the last round took.
    pub packing: u64,
    /// The search steps of all rounds.
    pub steps: u64,
    /// The faults that a pattern of the last rounds detected.
    pub harvest: usize,
    /// For each fault, the steps that it has taken as a secondary fault that did not fit.
    pub wasted: Vec<u32>,
    /// The packers of the mode that was used last.
    packers: (usize, Spares<Packer<'a>>),
}

impl<'a> Generator<'a> {
    pub fn new(engine: &'a Engine<'a>, modes: &'a [CodecMode], job: &'a Job<'a>) -> Self {
        let floor = modes.partition_point(|codec_mode| codec_mode.cost < job.floor);
        let reach = Reach::new(engine, modes, floor);
        let (simulator, random) = (FaultSimulator::new(engine.circuit), engine.random(Stream::Fill));
        let (patterns, misses, packers) = (Vec::new(), FxHashMap::default(), (0, Spares::new()));
        Self {
            engine,
            modes,
            job,
            simulator,
            random,
            patterns,
            open: None,
            reach,
            floor,
            postpones: false,
            misses,
            masks: vec![Vec::new(); modes.len()],
            exact: false,
            packing: 1 << 40,
            steps: 0,
            harvest: engine.testable.len(),
            wasted: vec![0; engine.settled.len()],
            packers,
        }
    }

    /// The cheapest mode that may reach a fault.
    fn cheapest(&self, fault: FaultId) -> Option<&CodecMode> {
        self.modes.get(self.floor + (self.reach.modes[fault.index()] >> self.floor).trailing_zeros() as usize)
    }

    fn is_postponed(&self, fault: FaultId) -> bool {
        self.postpones && self.cheapest(fault).is_some_and(|codec_mode| !codec_mode.load.is_dense())
    }

    /// The cost of a fault's cheapest mode, or nothing while it is postponed. The dearest faults come first.
    pub fn price(&self, fault: FaultId) -> usize {
        self.cheapest(fault).filter(|_| !self.is_postponed(fault)).map_or(0, |codec_mode| codec_mode.cost)
    }

    pub fn may_reach(&self, mode: usize, fault: FaultId) -> bool {
        self.reach.modes[fault.index()] >> mode & 1 == 1
    }

    pub fn unload(&self, mode: usize) -> &'a UnloadMap {
        match &self.modes[mode].unload {
            UnloadMap::Signature(_) if !self.exact => &UnloadMap::Direct,
            map => map,
        }
    }

    /// Gets ready for `with_packer` in a mode.
    pub fn pack_in(&mut self, mode: usize) {
        if self.packers.0 != mode {
            self.packers = (mode, Spares::new());
        }
    }

    pub fn with_packer<R>(&self, work: impl FnOnce(&mut Packer<'a>) -> R) -> R {
        self.packers.1.with(|| Packer::new(self.engine, &self.modes[self.packers.0].load), work)
    }

    pub fn effort(&self) -> Effort {
        if self.job.quick { Effort::Fast } else { self.engine.effort }
    }

    pub fn limits(&self, mode: usize) -> PackingLimits {
        let effort = self.effort();
        let search = SearchLimits::secondary(
            effort.pick(tunables::SECONDARY_CONFLICTS),
            effort.pick(tunables::SECONDARY_OUTPUTS),
        );
        // The more bits a pattern has, the more faults it has room for.
        let kilobits = self.modes[mode].load.variables() / 1000;
        let failures = effort
            .pick(tunables::PACKING_FAILURES)
            .max(effort.pick(tunables::PACKING_FAILURES_PER_KILOBIT) * kilobits);
        PackingLimits {
            failures,
            reward: effort.pick(tunables::PACKING_REWARD),
            per_region: effort.pick(tunables::PACKING_FAILURES_PER_REGION),
            search,
        }
    }

    /// Applies the job's random patterns and its seeds.
    pub fn start(&mut self) {
        let (mut live, inputs) = (self.engine.testable.clone(), self.engine.circuit.inputs());
        for _ in 0..self.job.random.min(live.len()) {
            let batch = FillBatch::new(&self.modes[self.floor].load, inputs, Fill::Random, &mut self.random);
            self.keep_best_fills(
                self.floor,
                batch,
                vec![PackedCube { cube: Cube::new(), primary: None, targets: Vec::new(), lanes: Wide::ALL }],
                &mut live,
            );
        }
        for (index, seed) in self.job.seeds.iter().enumerate() {
            progress::report("encoding the given patterns", index, self.job.seeds.len());
            let fits = |codec_mode: &CodecMode| Equations::new(&codec_mode.load).fits(seed);
            let Some(mode) = (self.floor..self.modes.len()).find(|&mode| fits(&self.modes[mode])) else {
                continue;
            };
            self.pack_in(mode);
            let mut batch = FillBatch::new(&self.modes[mode].load, inputs, self.job.fill, &mut self.random);
            let (cube, targets) = self.with_packer(|packer| {
                let wanted = live.iter().copied().filter(|&fault| self.may_reach(mode, fault));
                packer.pack(None, |packer| packer.add_cube(seed), wanted, self.limits(mode));
                let cube = packer.cube();
                batch.impose(&cube, packer.search.equations(), Wide::ALL);
                (cube, std::mem::take(&mut packer.targets))
            });
            self.keep_best_fills(
                mode,
                batch,
                vec![PackedCube { cube, primary: None, targets, lanes: Wide::ALL }],
                &mut live,
            );
        }
        self.open = Some(live);
    }

    /// Adds patterns until each of these faults is detected or has been tried in every mode.
    pub fn cover(&mut self, faults: Vec<FaultId>) {
        let mut live = self.open.take().unwrap_or(faults);
        let (total, mut turn) = (live.len(), 0);
        let usual = self.modes.get(self.floor).map(|codec_mode| &codec_mode.load);
        self.postpones = Reach::checks_late(self.engine, self.modes, self.floor);
        // Echoes come last, or the workers of one round would each make a test for the same fault of another block.
        let echoes = usual.map_or(Vec::new(), |map| echoes(self.engine.circuit, map));
        live.sort_by_key(|&fault| (Reverse(self.price(fault)), echoes.get(fault.index())));
        loop {
            live.retain(|&fault| self.reach.modes[fault.index()] >> self.floor != 0);
            if self.reach.assumed(&live[..live.len().min(tunables::EXAMINED_LEADERS)]).next().is_some() {
                let next: Vec<FaultId> = self.reach.assumed(&live).take(tunables::EXAMINED_FAULTS).collect();
                self.reach.examine(self.engine, self.modes, self.floor, &next);
                live.sort_by_key(|&fault| Reverse(self.price(fault)));
                continue;
            }
            let Some(&first) = live.first() else { return };
            if self.is_postponed(first) {
                self.postpones = !live.iter().all(|&fault| self.is_postponed(fault));
                live.sort_by_key(|&fault| Reverse(self.price(fault)));
                continue;
            }
            progress::report("generating tests", total - live.len(), total);
            // Modes of one cost take turns.
            let price = self.price(first);
            let equals =
                (0..self.modes.len()).filter(|&m| self.modes[m].cost == price && self.may_reach(m, first));
            let equals: Vec<usize> = equals.collect();
            turn += 1;
            self.round(equals[turn % equals.len()], &mut live);
        }
    }

    /// Fault-simulates the patterns in the given order. `found` is given the patterns of each batch that detect a
    /// fault, and returns true to drop the fault.
    pub fn grade(
        &mut self,
        order: &[usize],
        mut found: impl FnMut(FaultId, &mut dyn Iterator<Item = usize>) -> bool,
    ) {
        let mut left = self.engine.testable.clone();
        left.sort_unstable();
        let runs = order.chunk_by(|&a, &b| self.patterns[a].mode == self.patterns[b].mode);
        for batch in runs.flat_map(|run| run.chunks(Wide::COUNT)) {
            progress::report(
                "simulating faults",
                self.engine.testable.len() - left.len(),
                self.engine.testable.len(),
            );
            let patterns: Vec<&Pattern> = batch.iter().map(|&index| &self.patterns[index]).collect();
            let unload = self.unload(patterns[0].mode);
            self.simulator.load_patterns(&patterns);
            let masks = patterns.iter().map(|pattern| &pattern.masked[..]);
            let mut lanes = self.simulator.detect(&left, unload, masks).into_iter();
            left.retain(|&fault| {
                !found(fault, &mut lanes.next().unwrap_or(Wide::NONE).iter().map(|lane| batch[lane]))
            });
        }
    }

    /// The patterns' indices, sorted by mode.
    pub fn by_mode(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.patterns.len()).collect();
        order.sort_by_key(|&index| self.patterns[index].mode);
        order
    }
}
