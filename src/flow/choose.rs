//! Choosing among architectures and sizes: estimates walk each ladder downhill, and the survivors are run in full.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Design;
use super::candidate::Built;
use super::request::Request;
use crate::arch::{self, Arch, Concerns, Context, Ladder, spelling};
use crate::atpg::Effort;
use crate::report::summary::count;
use crate::report::{Figures, stimulus};
use crate::{Error, Result};

/// With fewer scan cells, a MISR alone would be half as large as the chains.
const TINY: usize = 64;

/// Other sizes of an architecture are tried if its first estimate is within this factor of the best.
const PROMISING: f64 = 1.3;

/// Estimates are too rough to choose between two that are within this factor.
const CLOSE: f64 = 1.15;

/// What is made smallest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Goal {
    /// Stimulus bits: scan data and primary inputs
    #[default]
    Data,
    /// Tester cycles
    Time,
    /// Mean shift toggles
    Power,
    /// Added area
    Area,
}

pub fn positive(text: &str) -> std::result::Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&value: &f64| value > 0.0 && value.is_finite())
        .ok_or("give a number above 0".into())
}

#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Goal and limits")]
#[group(skip)]
#[non_exhaustive]
pub struct Options {
    /// What the choice of architecture and size makes smallest
    #[arg(long, value_enum, default_value_t)]
    pub goal: Goal,
    /// The most added area, in percent of the design's
    #[arg(long, value_name = "PERCENT", value_parser = positive)]
    pub max_area: Option<f64>,
    /// The most scan flops that change in a mean shift cycle
    #[arg(long, value_name = "N", value_parser = positive)]
    pub max_toggles: Option<f64>,
    /// The tester's depth: the most cycles
    #[arg(long, value_name = "N", value_parser = positive)]
    pub max_cycles: Option<f64>,
}

impl Goal {
    pub fn of(self, figures: &Figures) -> f64 {
        match self {
            Self::Data => stimulus(&figures.counts.bits) as f64,
            Self::Time => figures.counts.cycles as f64,
            Self::Power => figures.counts.shift_toggles.mean,
            Self::Area => figures.area.percent,
        }
    }

    fn phrase(self, figures: &Figures) -> String {
        let value = self.of(figures);
        match self {
            Self::Data => format!("{} stimulus bits", count(value)),
            Self::Time => format!("{} cycles", count(value)),
            Self::Power => format!("{value:.1} toggles a shift"),
            Self::Area => format!("{value:.1}% added area"),
        }
    }
}

impl Options {
    pub fn concerns(&self) -> Concerns {
        Concerns {
            area: self.goal == Goal::Area || self.max_area.is_some(),
            power: self.goal == Goal::Power || self.max_toggles.is_some(),
        }
    }

    fn has_limits(&self) -> bool {
        self.max_area.or(self.max_toggles).or(self.max_cycles).is_some()
    }

    fn broken<'a>(&self, figures: &'a Figures) -> impl Iterator<Item = (&'static str, f64, Goal)> + use<'a> {
        let limits = [
            ("max-area", self.max_area, Goal::Area),
            ("max-toggles", self.max_toggles, Goal::Power),
            ("max-cycles", self.max_cycles, Goal::Time),
        ];
        limits.into_iter().filter_map(|(name, limit, goal)| {
            Some((name, limit.filter(|&limit| goal.of(figures) > limit)?, goal))
        })
    }

    /// A line for each limit that is broken.
    pub fn breaks(&self, figures: &Figures) -> Vec<String> {
        self.broken(figures)
            .map(|(name, limit, goal)| format!("breaks --{name} {limit} with {}", goal.phrase(figures)))
            .collect()
    }

    /// Lower is better: first the faults that are lost, then how far the limits are exceeded, then the goal.
    fn score(&self, figures: &Figures) -> (usize, f64, f64) {
        let excess = self.broken(figures).map(|(_, limit, goal)| goal.of(figures) / limit).product();
        (figures.faults.aborted, excess, self.goal.of(figures))
    }

    pub fn compare(&self, a: &Figures, b: &Figures) -> std::cmp::Ordering {
        self.score(a).partial_cmp(&self.score(b)).unwrap_or(std::cmp::Ordering::Equal)
    }

    /// Whether `own` might yet turn out better than `best`.
    fn is_near(&self, own: &Figures, best: &Figures, factor: f64) -> bool {
        let (own, best) = (self.score(own), self.score(best));
        own.1 <= best.1 * factor && (own.2 <= best.2 * factor || best.1 > 1.0)
    }
}

pub struct Chooser<'a> {
    pub design: &'a Design,
    pub context: &'a Context<'a>,
    pub request: &'a Request,
}

/// The candidates that were run in full, the best first, and the sizes that were only estimated.
pub struct Field {
    pub built: Vec<Built>,
    pub estimates: Vec<Figures>,
    pub why: Option<String>,
}

/// A ladder, and the estimates of its rungs so far.
struct Climb {
    ladder: Ladder,
    seen: BTreeMap<usize, Figures>,
}

impl Climb {
    fn best(&self, limits: &Options) -> (usize, &Figures) {
        let (&rung, figures) =
            self.seen.iter().min_by(|a, b| limits.compare(a.1, b.1)).expect("the guess was estimated");
        (rung, figures)
    }

    /// The best rung's neighbours that have no estimate yet. Estimates of short chains are the roughest, so the
    /// ladder that `leads` looks past a shorter neighbour that is nearly as good.
    fn next(&self, limits: &Options, leads: bool) -> Vec<usize> {
        let (best, figures) = self.best(limits);
        let shorter = best.checked_sub(1).filter(|_| leads).and_then(|rung| self.seen.get(&rung));
        let radius = 1 + usize::from(shorter.is_some_and(|own| limits.is_near(own, figures, CLOSE)));
        (best.saturating_sub(radius)..self.ladder.rungs.len().min(best + 2))
            .filter(|rung| !self.seen.contains_key(rung))
            .collect()
    }
}

impl Chooser<'_> {
    /// With `every`, the best size of every architecture is run in full; otherwise only those that may win.
    pub fn field(&self, every: bool) -> Result<Field> {
        let (options, limits, cells) = (&self.request.arch, &self.request.choice, self.context.cells());
        let mut ladders = arch::ladders(self.context, options, limits.concerns())?;
        let free = options.chains.is_none() && options.chain_length.is_none() && !limits.has_limits();
        let tiny =
            !every && ladders.len() > 1 && cells < TINY && free && ladders[0].rungs[0].arch == Arch::Scan;
        if tiny {
            ladders.truncate(1);
        }
        let large = self.context.is_large();
        let (survivors, mut estimates) = match &ladders[..] {
            [only] if only.rungs.len() == 1 || large => (vec![only.rungs[only.guess].clone()], Vec::new()),
            _ => self.estimate(ladders, every, large)?,
        };
        let mut built =
            survivors.par_iter().map(|options| self.build(options, false)).collect::<Result<Vec<Built>>>()?;
        built.sort_by(|a, b| limits.compare(&a.figures, &b.figures));
        estimates.retain(|estimate| built.iter().all(|full| full.figures.options != estimate.options));
        estimates.sort_by(|a, b| limits.compare(a, b));

        let best = &built[0].figures;
        let breaks = limits.breaks(best);
        if !breaks.is_empty() {
            let message = format!(
                "no candidate meets the limits; the nearest ({}) {}",
                best.title(),
                breaks.join(" and ")
            );
            return Err(Error::input(message)
                .remedy(format!("raise the limit, or allow more pins; the nearest is `{}`", best.options)));
        }
        let rival = built[1..]
            .iter()
            .map(|full| (&full.figures, ""))
            .chain(estimates.iter().map(|figures| (figures, "an estimated ")));
        let why = match rival
            .into_iter()
            .find(|(figures, _)| figures.arch != best.arch && limits.breaks(figures).is_empty())
        {
            _ if tiny => {
                Some(format!("with only {cells} scan cells, compression hardware would outweigh the chains"))
            }
            Some((rival, kind)) => Some(format!(
                "{} is best for --goal {}: {}, against {kind}{} for {}",
                spelling(&best.arch),
                spelling(&limits.goal),
                limits.goal.phrase(best),
                limits.goal.phrase(rival),
                spelling(&rival.arch)
            )),
            None => (options.arch == Arch::Auto)
                .then(|| format!("only {} fits the options and limits", spelling(&best.arch))),
        };
        Ok(Field { built, estimates, why })
    }

    /// Gives the sizes to run in full, and every estimate.
    fn estimate(
        &self,
        ladders: Vec<Ladder>,
        every: bool,
        large: bool,
    ) -> Result<(Vec<arch::Options>, Vec<Figures>)> {
        let limits = &self.request.choice;
        let thorough = limits.has_limits()
            || self.context.options.effort == Effort::High
            || self.request.arch.arch == Arch::Auto;
        self.context.prepare();
        let quick = |options: &arch::Options| self.build(options, true).map(|built| built.figures);
        let start = |ladder: Ladder| {
            Ok(Climb { seen: [(ladder.guess, quick(&ladder.rungs[ladder.guess])?)].into(), ladder })
        };
        let (climbs, refused): (Vec<Result<Climb>>, Vec<_>) =
            ladders.into_par_iter().map(start).partition(Result::is_ok);
        // An architecture that cannot be built within the options drops out, unless all do.
        let mut climbs =
            if climbs.is_empty() { refused } else { climbs }.into_iter().collect::<Result<Vec<Climb>>>()?;
        loop {
            climbs.sort_by(|a, b| limits.compare(a.best(limits).1, b.best(limits).1));
            let leader = climbs[0].best(limits).1.clone();
            // The first guess is made for data, so under another goal every ladder is followed.
            let follow = |climb: &Climb| {
                let factor = if climb.seen.len() < 3 { PROMISING } else { CLOSE };
                !large
                    && (every
                        || limits.goal != Goal::Data
                        || limits.is_near(climb.best(limits).1, &leader, factor))
            };
            let steps = climbs.iter().enumerate().filter(|(_, climb)| follow(climb));
            // The leader goes first, since each gain of its own rules out more of the others.
            let steps: Vec<(usize, usize)> = steps
                .flat_map(|(at, climb)| climb.next(limits, at == 0).into_iter().map(move |rung| (at, rung)))
                .take(2)
                .collect();
            if steps.is_empty() {
                let mut field: Vec<(&arch::Options, &Figures)> = Vec::new();
                for Climb { ladder, seen } in &climbs {
                    field.extend(seen.iter().map(|(&rung, figures)| (&ladder.rungs[rung], figures)));
                }
                field.sort_by(|a, b| limits.compare(a.1, b.1));
                let survives = |(rank, (options, figures)): &(usize, &(&arch::Options, &Figures))| {
                    let tops_its_ladder =
                        climbs.iter().any(|climb| climb.ladder.rungs[climb.best(limits).0] == **options);
                    // A second size of one architecture gains a few percent at most, for twice the work.
                    let worthwhile = tops_its_ladder || thorough;
                    (every && tops_its_ladder)
                        || (*rank < 2 && worthwhile && limits.is_near(figures, &leader, CLOSE))
                };
                let survivors =
                    field.iter().enumerate().filter(survives).map(|(_, entry)| entry.0.clone()).collect();
                return Ok((survivors, field.into_iter().map(|entry| entry.1.clone()).collect()));
            }
            let results: Vec<Result<Figures>> =
                steps.par_iter().map(|&(at, rung)| quick(&climbs[at].ladder.rungs[rung])).collect();
            for ((at, rung), figures) in steps.into_iter().zip(results) {
                climbs[at].seen.insert(rung, figures?);
            }
        }
    }
}
