//! Finding a broken scan cell.
//!
//! The chain test tells the chain and the kind of flaw, but every cell of a chain fails it alike. The patterns tell
//! the cell: a flaw spoils the loads of the cells after it, and the unloads of those before it. So the test is
//! simulated with the flaw at one cell after another. The mismatches with the log fall towards the true cell, which
//! lets a long chain be searched coarsely first. They do not fall steadily, as one cell may matter more than many
//! others, so the cells around are tried too, unless one cell alone fits exactly.

use std::ops::Range;

use rayon::prelude::*;

use super::fit::Failures;
use super::predict::Predictor;
use super::timeline::{Point, Response};
use super::trace::sample;
use crate::arch::hardware::{Flaw, Plan, Shifter};
use crate::faultsim::{Lanes, Value, Word};
use crate::logic::Logic;
use crate::tester::program::{on_pins, signatures};
use crate::{progress, tunables};

/// A defect in a chain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Break {
    pub chain: usize,
    pub position: usize,
    pub flaw: Flaw,
    /// Whether the cell's output is stuck, so that what it captures is lost too.
    pub holds: bool,
}

/// How a break's predictions compare with the log.
#[derive(Clone, Copy, Debug, Default)]
pub struct Agreement {
    pub explained: usize,
    pub contradicted: usize,
}

impl Agreement {
    fn merit(self) -> i64 {
        self.explained as i64 - self.contradicted as i64
    }
}

/// The breaks that fit the log best, all equally well.
pub fn locate(predictor: &Predictor, failures: &Failures, saw_unknowns: bool) -> Vec<(Break, Agreement)> {
    let (search, plan) = (Search { predictor, failures }, &predictor.timeline.program.plan);
    let mut flaws = vec![Flaw::Stuck(Logic::Zero), Flaw::Stuck(Logic::One), Flaw::Early];
    flaws.extend(saw_unknowns.then_some(Flaw::Stuck(Logic::X)));
    let stretches = stretches(plan);
    let ends = stretches.iter().flat_map(|&(chain, _, position)| {
        flaws.iter().map(move |&flaw| Break { chain, position, flaw, holds: false })
    });
    progress::report("finding the chain", 0, 0);
    let mut ends = search.best(ends.collect(), &[]);
    ends.retain(|(_, agreement)| agreement.merit() > 0);

    let applied: Vec<usize> = predictor.timeline.applied().collect();
    // A signature needs all its patterns.
    let first = |count: usize| {
        let last = applied.get(count - 1).and_then(|&last| predictor.timeline.signature_end(last));
        &applied[..last.map_or(count.min(applied.len()), |last| applied.partition_point(|&at| at <= last))]
    };
    let few = first(tunables::COARSE_CHAIN_PATTERNS);
    let is_hashed = few.iter().any(|&pattern| predictor.timeline.signature_end(pattern).is_some());
    let mut runs = Vec::new();
    for (done, (end, _)) in ends.iter().enumerate() {
        progress::report("finding the cell", done, ends.len());
        let stretch = stretches.iter().find(|stretch| (stretch.0, stretch.2) == (end.chain, end.position));
        let breaks = along(plan, *end, stretch.expect("it is a stretch's end").1);
        let near = if is_hashed { 0..breaks.len() } else { search.narrow(&breaks, few) };
        runs.push((breaks, near));
    }
    let within = |margin: usize| -> Vec<Break> {
        let runs = runs.iter().flat_map(|(breaks, near)| {
            &breaks[near.start.saturating_sub(margin)..breaks.len().min(near.end + margin)]
        });
        runs.copied().collect()
    };
    let (near, wide) = (within(0), within(tunables::CHAIN_MARGIN));
    let mut best = search.refine(&near, few, &applied);
    let is_sure = best.iter().all(|(one, fit)| {
        (one.position, fit.explained, fit.contradicted) == (best[0].0.position, failures.points.len(), 0)
    });
    if wide.len() > near.len() && !is_sure {
        best = search.refine(&wide, few, &applied);
    }
    best.sort_by_key(|(one, _)| (one.chain, one.position, one.holds));
    best
}

/// Runs of cells that fail the chain test alike, as a chain and its first and last position. A branch ends one.
fn stretches(plan: &Plan) -> Vec<(usize, usize, usize)> {
    let mut ends: Vec<(usize, usize)> =
        plan.chains.iter().flat_map(|chain| &chain.feeds).filter_map(|feed| feed.cell()).collect();
    for (index, chain) in plan.chains.iter().enumerate() {
        let first = if chain.tree.is_some() { 0 } else { chain.cells.len() - 1 };
        ends.extend((first..chain.cells.len()).map(|position| (index, position)));
    }
    ends.sort_unstable();
    ends.dedup();
    let start = |at: usize| if at > 0 && ends[at - 1].0 == ends[at].0 { ends[at - 1].1 + 1 } else { 0 };
    (0..ends.len()).map(|at| (ends[at].0, start(at), ends[at].1)).collect()
}

/// The break at each cell from `first` on that has the same effect on the chain test as `end`.
fn along(plan: &Plan, end: Break, first: usize) -> Vec<Break> {
    let (mut breaks, mut flaw) = (Vec::new(), end.flaw);
    for position in (first..=end.position).rev() {
        breaks.push(Break { position, flaw, ..end });
        if let Flaw::Stuck(value) = &mut flaw {
            *value = *value ^ Logic::from(plan.inverted[plan.chains[end.chain].cells[position] as usize]);
        }
    }
    breaks
}

struct Search<'a> {
    predictor: &'a Predictor<'a>,
    failures: &'a Failures,
}

impl Search<'_> {
    /// The part of a run of breaks towards which the mismatches fall.
    fn narrow(&self, breaks: &[Break], patterns: &[usize]) -> Range<usize> {
        let place = |one: &Break| breaks.iter().position(|other| other == one).expect("it is one of them");
        let mut near = 0..breaks.len();
        while near.len() > 2 * tunables::CHAIN_PROBES {
            let best = self.best(sample(&breaks[near.clone()], tunables::CHAIN_PROBES), patterns);
            let step = near.len().div_ceil(tunables::CHAIN_PROBES);
            let nearer = near.start.max(place(&best[0].0).saturating_sub(step))
                ..near.end.min(place(&best[best.len() - 1].0) + step + 1);
            if nearer == near {
                break;
            }
            near = nearer;
        }
        near
    }

    /// The best of these breaks and of the same cells' stuck outputs: in a `few` patterns, and of those in `all`.
    fn refine(&self, breaks: &[Break], few: &[usize], all: &[usize]) -> Vec<(Break, Agreement)> {
        let stuck = breaks.iter().filter(|one| one.flaw != Flaw::Early);
        let held = stuck.map(|&one| Break { holds: true, ..one });
        let best = self.best(breaks.iter().copied().chain(held).collect(), few);
        if few.len() < all.len() { self.best(best.into_iter().map(|one| one.0).collect(), all) } else { best }
    }

    /// Those that agree best with the log, in the chain test and in these patterns.
    fn best(&self, breaks: Vec<Break>, patterns: &[usize]) -> Vec<(Break, Agreement)> {
        let mut all: Vec<_> = breaks.into_par_iter().map(|one| (one, self.simulate(one, patterns))).collect();
        let most = all.iter().map(|one| one.1.merit()).max();
        all.retain(|one| Some(one.1.merit()) == most);
        all
    }

    fn simulate(&self, defect: Break, patterns: &[usize]) -> Agreement {
        let mut agreement = Agreement::default();
        let mut compare = |point: Option<(Point, bool)>, seen: Logic| {
            let Some((point, _)) = point.filter(|point| Logic::from(point.1) != seen) else { return };
            match self.failures.contains(&point) {
                true => agreement.explained += 1,
                false => agreement.contradicted += usize::from(seen != Logic::X),
            }
        };
        let plan = &self.predictor.timeline.program.plan;
        let cell = plan.chains[defect.chain].cells[defect.position];
        let held = match defect.flaw {
            Flaw::Stuck(value) if defect.holds => {
                Some((cell as usize, value.known().map_or(Word::X, Word::splat)))
            }
            _ => None,
        };
        let chip = BrokenChip { predictor: self.predictor, flaw: (cell, defect.flaw), held };
        chip.flush(&mut compare);
        let mut signature = 0;
        self.predictor.batches(patterns).for_each(|batch| chip.apply(batch, &mut signature, &mut compare));
        agreement
    }
}

struct BrokenChip<'a> {
    predictor: &'a Predictor<'a>,
    flaw: (u32, Flaw),
    held: Option<(usize, Word)>,
}

impl BrokenChip<'_> {
    fn shift(&self, shifter: &Shifter, cells: &mut [Word], data: &[Word]) -> Vec<Vec<Word>> {
        self.held.into_iter().for_each(|(cell, value)| cells[cell] = value);
        shifter.shift(cells, data, &mut [])
    }

    /// Runs the chain test, and hands `compare` each point with the value that the chip gives.
    fn flush(&self, compare: &mut impl FnMut(Option<(Point, bool)>, Logic)) {
        let (timeline, program) = (self.predictor.timeline, self.predictor.timeline.program);
        let (plan, mut cells) = (&program.plan, vec![Word::X; program.cells.len()]);
        for (index, flush) in program.flushes.iter().enumerate() {
            let data: Vec<Word> = flush.data.iter().map(|&bit| Word::splat(bit)).collect();
            let mut outputs =
                self.shift(&Shifter::new(plan, flush.mode).with_flaw(self.flaw), &mut cells, &data);
            outputs
                .iter_mut()
                .filter(|output| !output.is_empty())
                .for_each(|output| drop(output.drain(..flush.fill)));
            if let Some(misr) = plan.misr_of(flush.mode) {
                let signature = signatures(plan, misr, &outputs)[0];
                (0..misr.width).for_each(|bit| {
                    compare(timeline.flush_signature(index, bit), (signature >> bit & 1 == 1).into())
                });
                continue;
            }
            for (lane, pin) in on_pins(plan, flush.mode, outputs, &[&flush.masked]).iter().enumerate() {
                (flush.fill..)
                    .zip(pin)
                    .for_each(|(shift, word)| compare(timeline.flush(index, shift, lane), word.lane(0)));
            }
        }
    }

    /// The same for a batch of patterns. `signature` is that of the run so far.
    fn apply(
        &self,
        patterns: &[usize],
        signature: &mut u64,
        compare: &mut impl FnMut(Option<(Point, bool)>, Logic),
    ) {
        let Predictor { simulator, timeline, .. } = self.predictor;
        let (program, plan) = (timeline.program, &timeline.program.plan);
        let mode = program.patterns[patterns[0]].mode;
        let shifter = Shifter::new(plan, mode).with_flaw(self.flaw);
        let data = |load: &dyn Fn(usize) -> Option<usize>| {
            let mut bits = vec![0; plan.modes[mode].cycles * plan.modes[mode].pins];
            for (lane, load) in patterns.iter().enumerate().filter_map(|(lane, &at)| Some((lane, load(at)?)))
            {
                program.data[program.patterns[load].data].iter_ones().for_each(|bit| bits[bit] |= 1 << lane);
            }
            bits.into_iter().map(Word::of_bits).collect::<Vec<_>>()
        };
        let mut cells = vec![Word::X; program.cells.len()];
        self.shift(&shifter, &mut cells, &data(&Some));
        let batch = simulator.batch_from(patterns, cells.clone(), self.held);
        for (port, &pin) in simulator.gates.output_pins.iter().enumerate() {
            let value = simulator.output(&batch, cells.len() + port);
            patterns
                .iter()
                .enumerate()
                .for_each(|(lane, &at)| compare(timeline.output(at, pin), value.lane(lane)));
        }
        cells.iter_mut().enumerate().for_each(|(cell, value)| *value = simulator.output(&batch, cell));
        let outputs = self.shift(&shifter, &mut cells, &data(&|pattern| timeline.loaded_after(pattern)));
        if let Some(misr) = plan.misr_of(mode) {
            for (&pattern, part) in patterns.iter().zip(signatures(plan, misr, &outputs)) {
                *signature ^= misr.times(part, self.predictor.factor(pattern));
                if timeline.signature_end(pattern) == Some(pattern) {
                    let bits = Lanes([std::mem::take(signature)]);
                    (0..misr.width)
                        .for_each(|bit| compare(timeline.signature(pattern, bit), bits.get(bit).into()));
                }
            }
            return;
        }
        let masks: Vec<&[u32]> = patterns.iter().map(|&at| &program.patterns[at].masked[..]).collect();
        let pins = on_pins(plan, mode, outputs, &masks);
        for (lane, &pattern) in patterns.iter().enumerate() {
            for (out, pin) in pins.iter().enumerate() {
                pin.iter()
                    .enumerate()
                    .for_each(|(shift, word)| compare(timeline.unload(pattern, shift, out), word.lane(lane)));
            }
        }
    }
}

pub fn fails_chain_test(failures: &Failures) -> bool {
    failures.points.iter().any(|point| matches!(point.response, Response::Flush(_)))
}
