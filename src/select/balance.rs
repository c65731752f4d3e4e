//! The search for `--goal balanced`, which generates few tests.
//!
//! Area is known from the hardware alone, and the size of a test is forecast. So each architecture is estimated only
//! at the size that its forecast likes best, the estimate corrects the forecast, and the winner is run in full.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::candidate::{Candidate, Evaluator, Selection, Selector, Sketch};
use super::forecast::Forecast;
use super::goal::{Goal, Merit};
use crate::arch::{ArchOptions, Context, Ladder};
use crate::patterns::Status;
use crate::tunables::{
    BALANCING_BUILDS, BALANCING_ESTIMATES, CLOSE_ESTIMATE, ESTIMATE_SLACK, EXPLORED_SIZES,
};
use crate::words::plural;
use crate::{Error, Result};

/// One form of an architecture, and what is known of it. A size is a chain length, or none where it has no choice.
struct Contender {
    ladder: Ladder,
    forecast: Forecast,
    sketches: BTreeMap<Option<usize>, Sketch>,
    /// The size that the forecast likes best, and its figures.
    size: Option<usize>,
    merit: Merit,
}

impl Contender {
    fn options(&self, context: &Context) -> ArchOptions {
        self.ladder.at(context, self.size)
    }
}

impl<E: Evaluator> Selector<'_, E> {
    pub(super) fn balance(&self, mut ladders: Vec<Ladder>, every: bool) -> Result<Selection<E>> {
        let is_plain = |ladder: &Ladder| ladder.rungs[0].is_plain();
        // Plain scan needs no forecast: its test is the baseline's.
        let plain = ladders.iter().position(is_plain).map(|at| ladders.remove(at));
        let plain = plain.and_then(|ladder| self.evaluator.build(&ladder.rungs[0]).ok());
        let is_lean = |ladder: &Ladder| ladder.rungs[0].arch.is_lean(self.context);
        let lean_first = !every && ladders.iter().any(is_lean);
        let (first, others): (Vec<_>, Vec<_>) =
            ladders.into_iter().partition(|one| !lean_first || is_lean(one));
        let mut selection = self.contest(first, plain, every)?;
        // In a small design a few gates decide what fits, and another architecture may have fewer.
        if selection.built[0].options().is_plain() && !others.is_empty() && !self.context.is_large() {
            let second = self.contest(others, Some(selection.built.swap_remove(0)), every)?;
            selection.built = second.built;
            selection.estimates.extend(second.estimates);
        }
        selection.why = self.shortfall(&selection.built[0]);
        Ok(selection)
    }

    /// Sets these architectures against each other, and against plain scan.
    fn contest(&self, ladders: Vec<Ladder>, plain: Option<E::Full>, every: bool) -> Result<Selection<E>> {
        let limits = self.limits;
        let (contenders, refused): (Vec<_>, Vec<_>) =
            ladders.into_iter().map(|ladder| self.contender(ladder)).partition(Result::is_ok);
        // An architecture that cannot be built within the options drops out, unless all do.
        let contenders = if contenders.is_empty() && plain.is_none() { refused } else { contenders };
        let mut contenders: Vec<Contender> = contenders.into_iter().collect::<Result<_>>()?;
        contenders.sort_by(|a, b| limits.compare(&a.merit, &b.merit));

        let plain_merit = plain.as_ref().map(Candidate::merit);
        let may_win = |one: &Contender| {
            every || plain_merit.is_none_or(|plain| limits.compare(&one.merit, &plain).is_lt())
        };
        // The best form of each architecture goes on.
        let mut archs = FxHashSet::default();
        contenders
            .retain(|one| may_win(one) && archs.insert(std::mem::discriminant(&one.ladder.rungs[0].arch)));
        let mut selection: Selection<E> =
            Selection { built: Vec::from_iter(plain), estimates: Vec::new(), why: None };
        let refusal = self.refine(&mut contenders, every, &mut selection.estimates)?;
        if let Some(error) = refusal.filter(|_| contenders.is_empty() && selection.built.is_empty()) {
            return Err(error);
        }
        contenders.sort_by(|a, b| limits.compare(&a.merit, &b.merit));
        if every {
            selection.estimates.extend(
                contenders.first().map(|leader| self.curve(leader)).transpose()?.into_iter().flatten(),
            );
        }
        for contender in &mut contenders {
            // The first that keeps within its area is the winner. Without `every`, the others are not worth a run.
            let is_beaten = |one: &E::Full| {
                let merit = one.merit();
                !one.options().is_plain() && limits.allows(&merit)
                    || limits.compare(&merit, &contender.merit).is_le()
            };
            if every || !selection.built.iter().any(is_beaten) {
                selection.built.push(self.settle(contender)?);
            }
        }
        selection.built.sort_by(|a, b| limits.compare(&a.merit(), &b.merit()));
        Ok(selection)
    }

    fn contender(&self, ladder: Ladder) -> Result<Contender> {
        let (plain, cells) = (self.context.plain(), self.context.cells());
        let cares =
            plain.patterns.iter().flat_map(|pattern| &pattern.cube).filter(|care| care.input() < cells);
        let aborted = plain.status.iter().filter(|&&status| status == Status::Aborted).count();
        let forecast = Forecast::new(plain.patterns.len(), cares.count(), aborted);
        let smallest = &ladder.rungs[ladder.rungs.len() - 1];
        let (size, sketch) = (smallest.chain_length, self.evaluator.sketch(smallest)?);
        let mut contender = Contender {
            ladder,
            forecast,
            sketches: [(size, sketch)].into(),
            size,
            merit: forecast.of(&sketch),
        };
        self.resize(&mut contender)?;
        Ok(contender)
    }

    /// Moves a contender to the size that its forecast likes best.
    fn resize(&self, contender: &mut Contender) -> Result<()> {
        let sizes: Vec<_> = contender.ladder.rungs.iter().rev().map(|rung| rung.chain_length).collect();
        (contender.size, contender.merit) = (sizes[0], contender.forecast.of(&contender.sketches[&sizes[0]]));
        let mut shorter = None;
        for &size in &sizes[1..] {
            match self.try_size(contender, size)? {
                true => shorter = None,
                // One step may be worse only through the rounding of its sizes.
                false if shorter.is_none() => shorter = size,
                false => break,
            }
        }
        // The steps are coarse, and the best size is often the last that the area allows.
        while let Some((short, long)) =
            shorter.zip(contender.size).filter(|(short, long)| long - short > 1.max(long / 24))
        {
            let middle = Some(short.midpoint(long));
            if !self.try_size(contender, middle)? {
                shorter = middle;
            }
        }
        Ok(())
    }

    /// Takes this size if its forecast is the better.
    fn try_size(&self, contender: &mut Contender, size: Option<usize>) -> Result<bool> {
        if !contender.sketches.contains_key(&size) {
            contender.sketches.insert(size, self.evaluator.sketch(&contender.ladder.at(self.context, size))?);
        }
        let merit = contender.forecast.of(&contender.sketches[&size]);
        let is_better = self.limits.compare(&merit, &contender.merit).is_lt();
        if is_better {
            (contender.size, contender.merit) = (size, merit);
        }
        Ok(is_better)
    }

    fn correct(&self, contender: &mut Contender, run: &Merit, slack: f64) -> Result<()> {
        contender.forecast.correct(&contender.sketches[&contender.size], run, slack);
        self.resize(contender)
    }

    /// Corrects the forecasts by estimates. A contender is estimated again if it may win at a quite different size.
    /// One that cannot be planned drops out, and the first such refusal is returned.
    fn refine(
        &self,
        contenders: &mut Vec<Contender>,
        every: bool,
        estimates: &mut Vec<E::Estimate>,
    ) -> Result<Option<Error>> {
        let limits = self.limits;
        // On a large design an estimate takes minutes, and is not worth them where it can only change the size.
        if contenders.is_empty()
            || contenders.len() == 1
                && (self.context.is_large()
                    || contenders[0].sketches.values().all(|sketch| !limits.allows(&sketch.merit)))
        {
            return Ok(None);
        }
        self.context.prepare();
        let (mut open, mut refusal) = (std::mem::take(contenders), None);
        for _ in 0..BALANCING_ESTIMATES {
            let runs: Vec<_> =
                open.par_iter().map(|one| self.evaluator.estimate(&one.options(self.context))).collect();
            let mut moved = Vec::new();
            for (mut contender, run) in open.into_iter().zip(runs) {
                let run = match run {
                    Ok(run) => run,
                    Err(error) => {
                        refusal.get_or_insert(error);
                        continue;
                    }
                };
                let before = contender.size.unwrap_or(0);
                self.correct(&mut contender, &run.merit(), ESTIMATE_SLACK)?;
                let after = contender.size.unwrap_or(0);
                if 2 * before.max(after) > 3 * before.min(after) { &mut moved } else { &mut *contenders }
                    .push(contender);
                estimates.push(run);
            }
            let merits = contenders.iter().chain(&moved).map(|one| one.merit);
            let Some(leader) = merits.min_by(|a, b| limits.compare(a, b)) else { return Ok(refusal) };
            let settled: Vec<_>;
            (open, settled) = moved
                .into_iter()
                .partition(|one| every || limits.is_near(&one.merit, &leader, CLOSE_ESTIMATE));
            contenders.extend(settled);
        }
        contenders.extend(open);
        Ok(refusal)
    }

    /// Runs a contender in full, and again at a smaller size if it took more area than it may.
    fn settle(&self, contender: &mut Contender) -> Result<E::Full> {
        let mut built = self.evaluator.build(&contender.options(self.context))?;
        for _ in 1..BALANCING_BUILDS {
            if self.limits.allows(&built.merit()) {
                break;
            }
            self.correct(contender, &built.merit(), 1.0)?;
            if &contender.options(self.context) == built.options() {
                break;
            }
            built = self.evaluator.build(&contender.options(self.context))?;
        }
        Ok(built)
    }

    /// Estimates of other sizes, whatever their area, from which `explore` shows what more or less area would buy.
    fn curve(&self, contender: &Contender) -> Result<Vec<E::Estimate>> {
        let rungs = &contender.ladder.rungs;
        let sizes: Vec<_> = rungs.iter().rev().step_by(rungs.len().div_ceil(EXPLORED_SIZES)).collect();
        let mut estimates: Vec<E::Estimate> = Vec::new();
        for pair in sizes.chunks(2).filter(|_| rungs.len() > 1 && !self.context.is_large()) {
            estimates.extend(
                pair.par_iter().map(|size| self.evaluator.estimate(size)).collect::<Result<Vec<_>>>()?,
            );
            if let [.., before, last] = &estimates[..]
                && Goal::Balanced.of(&last.merit()) > Goal::Balanced.of(&before.merit())
            {
                break;
            }
        }
        Ok(estimates)
    }

    /// Why the result has no compression, or more area than the goal would spend.
    fn shortfall(&self, best: &E::Full) -> Option<String> {
        let (budget, spent) = (self.limits.budget()?, best.merit().over_scan);
        if spent > budget {
            return Some(format!(
                "this is the smallest size that the options allow, and it adds {spent:.1}% to the standard cells \
                 where --goal balanced would spend {budget}%; --goal data gives the smallest test"
            ));
        }
        (best.options().is_plain() && self.options.is_open()).then(|| {
            format!(
                "with {}, no compression within {budget}% of the standard cells gains enough to be worth its \
                 area; --max-area or --goal data spends more",
                plural(self.context.cells(), "scan cell")
            )
        })
    }
}
