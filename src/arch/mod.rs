//! The architectures: a planner for each, and the hardware that their plans describe.

mod context;
mod draft;
mod dts;
mod feeds;
pub mod hardware;
mod illinois;
mod layout;
mod network;
mod options;
mod ring;
mod scan;
mod sizes;
mod tree;
mod xor;

use std::borrow::Cow;

pub use self::context::Context;
use self::draft::Draft;
use self::hardware::Plan;
pub use self::options::{Arch, Compaction, IllinoisMode, Network, Options, spelling};
pub use self::scan::load_plainly;
pub use self::sizes::{Concerns, Ladder, ladders};
use crate::Result;
use crate::atpg::{Access, Job};
use crate::compat::Colouring;
use crate::patterns::{Cube, Status, TestSet};

/// A start from the placed cubes gains most where they are as few as this.
const FEW_CUBES: usize = 64;

/// Hardware and its tests.
#[derive(Clone, Debug)]
pub struct Planned {
    pub plan: Plan,
    pub tests: TestSet,
    /// The fewest groups that keep every cube whole, where the planner asked.
    pub grouping: Option<Colouring>,
    pub notes: Vec<String>,
}

/// Plans one architecture at the sizes that a `Ladder` gives. A `quick` plan is for an estimate.
pub fn plan(context: &Context, options: &Options, quick: bool) -> Result<Planned> {
    draft::compaction(context, options)?;
    let draft = match options.arch {
        Arch::Scan | Arch::Auto => scan::draft(context, options)?,
        Arch::Illinois => illinois::draft(context, options, quick)?,
        Arch::Tree => tree::draft(context, options, quick)?,
        Arch::Xor => xor::draft(context, options, quick)?,
        Arch::Dts => dts::draft(context, options, quick)?,
        Arch::Ring => ring::draft(context, options)?,
    };
    let mut plan = draft.finish(context, options, draft.bypass)?;
    let mut notes = draft.notes.clone();
    let plain = options.arch == Arch::Scan && plan.compactor == hardware::Compactor::None;
    let mut tests =
        if plain { scan::tests(context, &plan) } else { tests(context, options, &draft, &plan, quick) };
    let lost = |tests: &TestSet| {
        context.engine.testable().iter().filter(|&&f| tests.status[f as usize] == Status::Aborted).count()
    };
    if !draft.bypass && !plain && lost(&tests) > 0 {
        notes.push(format!("a serial mode was added for {} faults that no other mode detects", lost(&tests)));
        plan = draft.finish(context, options, true)?;
        tests = self::tests(context, options, &draft, &plan, quick);
    }
    drop_idle_modes(&mut plan, &mut tests);
    Ok(Planned { plan, tests, grouping: draft.grouping, notes })
}

/// Each mode of a plan as test generation sees it.
pub fn accesses(plan: &Plan, direct_inputs: usize) -> Vec<Access> {
    let access = |(index, mode): (usize, &hardware::Mode)| Access {
        load: plan.load_map(index),
        unload: plan.unload_map(index),
        pins: mode.pins,
        cost: mode.pins * mode.cycles + direct_inputs,
    };
    plan.modes.iter().enumerate().map(access).collect()
}

/// Where there is a choice of the usual mode, or of a start from the cubes that the cells were placed for, each is
/// tried quickly.
fn tests(context: &Context, options: &Options, draft: &Draft, plan: &Plan, quick: bool) -> TestSet {
    let modes = accesses(plan, context.direct_inputs());
    let named = modes.iter().zip(&plan.modes).filter(|(_, mode)| draft.floors.contains(&mode.name));
    let mut floors: Vec<&Access> = named.map(|(access, _)| access).collect();
    if floors.is_empty() {
        floors.push(&modes[0]);
    }
    // An estimate is made with the likeliest choices alone.
    let hasty = quick || context.is_large();
    floors.drain(..if hasty { floors.len() - 1 } else { 0 });
    // With few chains the lead-in or the padding can make a compressed load dearer than a serial one.
    let serial = modes.iter().zip(&plan.modes).find(|(_, mode)| mode.name == draft::SERIAL);
    let floor = |access: &Access| serial.map_or(access.cost, |(serial, _)| access.cost.min(serial.cost));
    let mut starts: Vec<(usize, Cow<[Cube]>)> =
        floors.iter().map(|access| (floor(access), context.seeds.into())).collect();
    if draft.placed && context.seeds.is_empty() && (!hasty || context.regular().len() <= FEW_CUBES) {
        starts.extend(floors.iter().filter_map(|access| {
            Some((floor(access), layout::project(context.regular(), &access.load)?.into()))
        }));
    }
    let generate = |(floor, seeds): &(usize, Cow<[Cube]>), quick: bool| {
        let (random, fill) =
            (options.random_patterns.unwrap_or(0), context.options.fill.unwrap_or(draft.fill));
        let job = Job {
            floor: *floor,
            seeds,
            random,
            fill,
            repeats: draft.repeats && !quick,
            ..context.job(quick)
        };
        context.engine.generate(&modes, &job)
    };
    if let [only] = &starts[..] {
        return generate(only, quick);
    }
    let cost = |tests: &TestSet| tests.patterns.iter().map(|pattern| modes[pattern.mode].cost).sum::<usize>();
    let trials = starts.iter().map(|start| (start, generate(start, true)));
    let (start, tests) = trials.min_by_key(|(_, tests)| cost(tests)).expect("there are two or more");
    if quick { tests } else { generate(start, false) }
}

/// Drops the modes that no pattern uses, where another mode keeps their wiring.
fn drop_idle_modes(plan: &mut Plan, tests: &mut TestSet) {
    for index in (0..plan.modes.len()).rev() {
        let sharers = plan.modes.iter().filter(|mode| mode.wiring == plan.modes[index].wiring).count();
        if sharers > 1 && tests.patterns.iter().all(|pattern| pattern.mode != index) {
            plan.modes.remove(index);
            tests.patterns.iter_mut().for_each(|pattern| pattern.mode -= usize::from(pattern.mode > index));
        }
    }
}
