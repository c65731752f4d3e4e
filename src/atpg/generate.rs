//! The main loop: rounds of packed cubes, each filled in many ways, of which the best is kept.
//!
//! The faults that need the dearest mode come first, so that those patterns also carry as many others as they can.
//! A round's cubes are packed by two workers whatever the number of threads, which keeps the result the same.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::batch::{Batch, Wide, span};
use super::judge::{Judge, Tally};
use super::pack::{Packer, Patience};
use super::reach::Reach;
use super::search::Budget;
use super::{Access, Effort, Engine, Job, Random, masks};
use crate::patterns::{Cube, Pattern, Status, TestSet, UnloadMap};
use crate::progress;

/// Patterns in one mode that may miss their own fault before the next mode is tried.
const TRIES: u8 = 3;

/// With fewer faults left, two workers would too often pack the same ones.
const FAULTS_FOR_TWO: usize = 1500;

/// A pattern with more bits than this gets more patience, in proportion.
const ROOMY_BITS: usize = 1000;

pub struct Run<'a> {
    pub engine: &'a Engine<'a>,
    pub modes: &'a [Access],
    pub job: &'a Job<'a>,
    pub judge: Judge<'a>,
    pub random: Random,
    pub patterns: Vec<Pattern>,
    /// The testable faults that `start` has not detected.
    open: Option<Vec<u32>>,
    reach: Reach,
    /// The first mode that new patterns are made in.
    floor: usize,
    misses: FxHashMap<u32, u8>,
    /// Whether errors that cancel in a MISR are simulated. They are so rare that only the last passes need it.
    exact: bool,
    /// The search steps that a pattern of the last round took.
    packing: u64,
    packers: (usize, Vec<Packer<'a>>),
}

/// A cube, the fault that it is made for, and its lanes.
struct Draft {
    cube: Cube,
    primary: Option<u32>,
    lanes: Wide,
}

impl<'a> Run<'a> {
    pub fn new(engine: &'a Engine<'a>, modes: &'a [Access], job: &'a Job<'a>) -> Self {
        let floor = modes.partition_point(|access| access.cost < job.floor);
        let reach = Reach::new(engine, modes, floor);
        let (judge, random) = (Judge::new(engine.circuit), engine.random(1));
        let (patterns, misses, packers) = (Vec::new(), FxHashMap::default(), (0, Vec::new()));
        Self {
            engine,
            modes,
            job,
            judge,
            random,
            patterns,
            open: None,
            reach,
            floor,
            misses,
            exact: false,
            packing: 1 << 40,
            packers,
        }
    }

    /// The cost of the cheapest mode that may reach a fault.
    pub fn price(&self, fault: u32) -> usize {
        let mode = self.floor + (self.reach.modes[fault as usize] >> self.floor).trailing_zeros() as usize;
        self.modes.get(mode).map_or(0, |access| access.cost)
    }

    pub fn may_reach(&self, mode: usize, fault: u32) -> bool {
        self.reach.modes[fault as usize] >> mode & 1 == 1
    }

    pub fn unload(&self, mode: usize) -> &'a UnloadMap {
        match &self.modes[mode].unload {
            UnloadMap::Signature(_) if !self.exact => &UnloadMap::Direct,
            map => map,
        }
    }

    pub fn take_packers(&mut self, mode: usize, count: usize) -> Vec<Packer<'a>> {
        let (kept, mut packers) = std::mem::take(&mut self.packers);
        if kept != mode {
            packers.clear();
        }
        packers.resize_with(count.max(packers.len()), || Packer::new(self.engine, &self.modes[mode].load));
        packers
    }

    pub fn keep_packers(&mut self, mode: usize, packers: Vec<Packer<'a>>) {
        self.packers = (mode, packers);
    }

    fn effort(&self) -> Effort {
        if self.job.quick { Effort::Fast } else { self.engine.effort }
    }

    fn patience(&self, mode: usize) -> Patience {
        let pick = |values| self.effort().pick(values);
        let budget = Budget::brief(pick([1, 3, 12]) as u32, pick([2, 6, 24]));
        // The more bits a pattern has, the more faults it has room for.
        let room = self.modes[mode].load.variables() / ROOMY_BITS;
        let failures = pick([40, 150, 4000]).max(pick([40, 150, 400]) * room);
        Patience { failures, reward: pick([1, 2, 16]), per_region: pick([2, 4, 16]) as u8, budget }
    }

    /// Applies the job's random patterns and its seeds.
    pub fn start(&mut self) {
        let (mut live, inputs) = (self.engine.testable.clone(), self.engine.circuit.inputs());
        for _ in 0..self.job.random.min(live.len()) {
            let batch =
                Batch::new(&self.modes[self.floor].load, inputs, super::Fill::Random, &mut self.random);
            self.settle(
                self.floor,
                batch,
                vec![Draft { cube: Cube::new(), primary: None, lanes: Wide::ALL }],
                &mut live,
            );
        }
        for (index, seed) in self.job.seeds.iter().enumerate() {
            progress::report("encoding the given patterns", index, self.job.seeds.len());
            let fits = |access: &Access| super::equations::Equations::new(&access.load).fits(seed);
            let Some(mode) = (self.floor..self.modes.len()).find(|&mode| fits(&self.modes[mode])) else {
                continue;
            };
            let mut packers = self.take_packers(mode, 1);
            packers[0].begin(None);
            packers[0].add_cube(seed);
            packers[0].add_all(
                live.iter().copied().filter(|&fault| self.may_reach(mode, fault)),
                self.patience(mode),
            );
            let mut batch = Batch::new(&self.modes[mode].load, inputs, self.job.fill, &mut self.random);
            let cube = packers[0].cube();
            batch.impose(&cube, &packers[0].search.equations, Wide::ALL);
            self.keep_packers(mode, packers);
            self.settle(mode, batch, vec![Draft { cube, primary: None, lanes: Wide::ALL }], &mut live);
        }
        self.open = Some(live);
    }

    /// Adds patterns until each of these faults is detected or has been tried in every mode.
    pub fn cover(&mut self, faults: Vec<u32>) {
        let mut live = self.open.take().unwrap_or(faults);
        let (total, mut turn) = (live.len(), 0);
        live.sort_by_key(|&fault| Reverse(self.price(fault)));
        loop {
            live.retain(|&fault| self.reach.modes[fault as usize] >> self.floor != 0);
            let Some(&first) = live.first() else { return };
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

    fn round(&mut self, mode: usize, live: &mut Vec<u32>) {
        let (circuit, access) = (self.engine.circuit, &self.modes[mode]);
        let dear = live.partition_point(|&fault| self.price(fault) >= access.cost).max(1);
        let alone = (self.job.regular || self.job.sweeps > 0) && circuit.nodes() < 50_000;
        let workers = if dear >= FAULTS_FOR_TWO && !alone { 2 } else { 1 };
        // Simulating a round costs a pass over the circuit and its faults, which cheap patterns must share.
        let simulation = (circuit.nodes() + 2 * live.len()) as u64;
        let each =
            (simulation * self.effort().pick([8, 4, 1]) / (4 * self.packing + 1)).clamp(1, 32) as usize;
        let each = 1 << each.ilog2();
        let width = Wide::COUNT / (workers * each);
        let mut packers = self.take_packers(mode, workers);
        let mut batches: Vec<Batch> = (0..workers)
            .map(|_| Batch::new(&access.load, circuit.inputs(), self.job.fill, &mut self.random))
            .collect();
        let (patience, Reach { modes: reach, cubes: known }) = (self.patience(mode), &self.reach);
        // A fault that resists is left to the next mode, where that costs little more.
        let alike = self.modes.partition_point(|other| 4 * other.cost <= 5 * access.cost);
        let persist = |fault: u32| (mode + 1..alike).all(|next| reach[fault as usize] >> next & 1 == 0);
        let work = |(worker, (packer, batch)): (usize, (&mut Packer, &mut Batch))| {
            let own = || live.iter().copied().skip(worker).step_by(workers);
            let others = || live.iter().copied().skip(1 - worker).step_by(2).filter(|_| workers == 2);
            let mut primaries = own().take(dear.div_ceil(workers));
            let (mut claimed, mut drafts) = (FxHashSet::default(), Vec::new());
            for slot in worker * each..(worker + 1) * each {
                let wanted =
                    |fault: &u32| reach[*fault as usize] >> mode & 1 == 1 && !claimed.contains(fault);
                let Some(primary) = primaries.find(wanted) else { break };
                packer.begin(None);
                // Where the search fails, one of the random fills may still do.
                if packer.add_primary(primary, known.get(&primary), persist(primary)) {
                    packer.add_all(
                        own().chain(others()).filter(wanted).filter(|&fault| fault != primary),
                        patience,
                    );
                }
                claimed.extend(packer.targets.iter().copied());
                let (cube, lanes) = (packer.cube(), span(slot * width, (slot + 1) * width));
                batch.impose(&cube, &packer.search.equations, lanes);
                drafts.push(Draft { cube, primary: Some(primary), lanes });
            }
            drafts
        };
        let drafts: Vec<Draft> = if workers == 1 {
            work((0, (&mut packers[0], &mut batches[0])))
        } else {
            packers.par_iter_mut().zip(&mut batches).enumerate().flat_map_iter(work).collect()
        };
        let steps = packers.iter_mut().map(|packer| std::mem::take(&mut packer.search.work));
        self.packing = steps.sum::<u64>() / drafts.len().max(1) as u64;
        self.keep_packers(mode, packers);
        let mut batch = batches.swap_remove(0);
        batches.iter().for_each(|second| batch.merge(second, !Wide::below(Wide::COUNT / 2)));
        self.settle(mode, batch, drafts, live);
    }

    /// Keeps the best fill of each draft, and drops the faults that it detects.
    fn settle(&mut self, mode: usize, mut batch: Batch, drafts: Vec<Draft>, live: &mut Vec<u32>) {
        batch.spread(&self.modes[mode], &mut self.random);
        let (inputs, unload) = (batch.inputs(), self.unload(mode));
        let space = matches!(unload, UnloadMap::Space { .. });
        let masking = space
            && (self.engine.circuit.has_unknowns()
                || drafts.iter().any(|d| d.primary.is_some_and(|f| self.misses.contains_key(&f))));
        self.judge.load(drafts.iter().fold(Wide::NONE, |all, draft| all | draft.lanes), |at| inputs[at]);
        let lanes =
            self.judge.detect(live, if masking { &UnloadMap::Direct } else { unload }, std::iter::empty());
        let mut hits: Vec<(u32, Wide)> = live.iter().copied().zip(lanes).filter(|hit| hit.1.any()).collect();
        let mut detected = FxHashSet::default();
        let (mut tally, together) = (Tally::of(std::iter::empty()), drafts.len().div_ceil(4));
        for (index, Draft { cube, primary, lanes }) in drafts.into_iter().enumerate() {
            if index % together == 0 {
                hits.retain(|hit| !detected.contains(&hit.0));
                tally =
                    Tally::of(hits.iter().map(|&(fault, lanes)| (lanes, self.engine.rarity[fault as usize])));
            }
            if primary.is_some_and(|fault| detected.contains(&fault)) {
                continue;
            }
            let own = primary.map_or(Wide::ALL, |fault| {
                hits.iter().find(|hit| hit.0 == fault).map_or(Wide::NONE, |hit| hit.1)
            });
            if let Some(lane) = tally.best(lanes & own) {
                let mut pattern = Pattern { cube, ..batch.pattern(&inputs, lane, mode) };
                let seen = hits.iter().filter(|hit| hit.1.get(lane) && !detected.contains(&hit.0));
                let mut seen: Vec<u32> = seen.map(|hit| hit.0).collect();
                if masking {
                    let previous = self
                        .patterns
                        .last()
                        .filter(|last| last.mode == mode)
                        .map_or(&[][..], |last| &last.masked);
                    pattern.masked = masks::choose(
                        self.engine,
                        &mut self.judge,
                        unload,
                        &pattern,
                        previous,
                        primary,
                        &mut seen,
                    );
                }
                if !seen.is_empty() {
                    detected.extend(seen);
                    self.patterns.push(pattern);
                }
            }
            if let Some(fault) = primary.filter(|fault| !detected.contains(fault)) {
                let misses = self.misses.entry(fault).or_default();
                *misses += 1;
                if misses.is_multiple_of(TRIES) {
                    self.reach.modes[fault as usize] &= !(1 << mode);
                }
            }
        }
        live.retain(|fault| !detected.contains(fault));
    }

    /// Simulates patterns in the given order, and tells `found` each fault's patterns until it answers true.
    pub fn grade(
        &mut self,
        order: &[usize],
        mut found: impl FnMut(u32, &mut dyn Iterator<Item = usize>) -> bool,
    ) {
        let mut left = self.engine.testable.clone();
        let runs = order.chunk_by(|&a, &b| self.patterns[a].mode == self.patterns[b].mode);
        for batch in runs.flat_map(|run| run.chunks(Wide::COUNT)) {
            progress::report(
                "simulating faults",
                self.engine.testable.len() - left.len(),
                self.engine.testable.len(),
            );
            let patterns: Vec<&Pattern> = batch.iter().map(|&index| &self.patterns[index]).collect();
            let unload = self.unload(patterns[0].mode);
            self.judge.load_patterns(&patterns);
            let masks = patterns.iter().map(|pattern| &pattern.masked[..]);
            let mut lanes = self.judge.detect(&left, unload, masks).into_iter();
            left.retain(|&fault| {
                !found(fault, &mut lanes.next().unwrap_or(Wide::NONE).iter().map(|lane| batch[lane]))
            });
        }
    }

    /// The patterns' indices, those of one mode together.
    pub fn by_mode(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.patterns.len()).collect();
        order.sort_by_key(|&index| self.patterns[index].mode);
        order
    }

    /// Simulates the whole set exactly as the tester will apply it, and makes up for anything that is lost.
    pub fn finish(mut self) -> TestSet {
        self.exact = true;
        loop {
            self.patterns.sort_by_key(|pattern| pattern.mode);
            if self.job.repeats {
                self.find_repeats();
            }
            let mut status = self.engine.status.clone();
            self.grade(&self.by_mode(), |fault, patterns| {
                patterns.next().map(|first| status[fault as usize] = Status::Detected(first as u32)).is_some()
            });
            let lost = |&fault: &u32| {
                status[fault as usize] == Status::Aborted
                    && self.reach.modes[fault as usize] >> self.floor != 0
            };
            let lost: Vec<u32> = self.engine.testable.iter().copied().filter(lost).collect();
            if lost.is_empty() {
                return TestSet { patterns: self.patterns, status };
            }
            self.patterns.iter_mut().for_each(|pattern| pattern.repeat_of = None);
            self.cover(lost);
        }
    }
}
