//! Simulating the test on the fault-free chip, and finding out what is to blame where that fails.

use serde::Serialize;

use super::defects::Defect;
use super::delivery::Delivery;
use super::simulator::{HdlSimulator, Testbench};
use super::{fanout, instrument};
use crate::netlist::Direction;
use crate::netlist::names;
use crate::rtl::files;
use crate::rtl::probes::InjectableFault;
use crate::rtl::testbench::{self, Totals};
use crate::tester::program::Cell;
use crate::{Error, Result, progress, text};

/// The patterns of each mode that a parallel load still shifts.
const SHIFTED: usize = 2;

/// The most that a sample shifts beyond its first pattern, in cycles times cells. Icarus takes a minute or so for it.
const SAMPLE_SHIFTING: usize = 4_000_000;
const PROBED_CHIP: &str = "probed-chip.v";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Skew {
    /// In the order of their ports
    Forward,
    /// In the reverse order
    Backward,
}

#[derive(Clone, Copy)]
pub struct SimulationSettings<'a> {
    pub simulator: HdlSimulator,
    pub parallel_load: bool,
    /// The most patterns to apply.
    pub sample: Option<usize>,
    pub skew: Option<Skew>,
    /// The faults that the compiled testbench must be able to inject.
    pub faults: &'a [InjectableFault],
}

pub struct Simulated<'a> {
    pub testbench: Testbench<'a>,
    pub patterns: usize,
    /// Both are 0 where a value mismatched.
    pub cycles: u64,
    pub values_checked: u64,
    pub mismatches: Vec<String>,
    /// Whether the mismatches go away with the models written from Liberty.
    pub models_at_fault: bool,
}

pub fn simulate<'a>(delivery: &'a Delivery<'a>, settings: SimulationSettings) -> Result<Simulated<'a>> {
    let outcome = simulate_sources(delivery, settings, &delivery.sources);
    let failed = match &outcome {
        Ok(simulated) => !simulated.mismatches.is_empty(),
        Err(error) => error.exit_code() == 1,
    };
    let passes_with = |sources: &Vec<String>| {
        simulate_sources(delivery, settings, sources).is_ok_and(|again| again.mismatches.is_empty())
    };
    if !(failed && delivery.liberty_sources.as_ref().is_some_and(passes_with)) {
        return outcome;
    }
    match outcome {
        Ok(simulated) => Ok(Simulated { models_at_fault: true, ..simulated }),
        Err(error) => Err(Simulated::blame_models(&error.to_string())),
    }
}

impl Simulated<'_> {
    /// The error for a failure that only the user's models cause.
    pub fn blame_models(failure: &str) -> Error {
        let message = format!(
            "the test fails with the models from --models, and passes with those written from Liberty: {failure}"
        );
        Error::failed(message).remedy(
            "check the macros that the models need (-D), that this simulator supports them, and that they are \
             those of the Liberty file",
        )
    }
}

fn simulate_sources<'a>(
    delivery: &'a Delivery<'a>,
    settings: SimulationSettings,
    sources: &[String],
) -> Result<Simulated<'a>> {
    if settings.parallel_load && delivery.program.access.jtag().is_some() {
        return Err(Error::input("a chip with a JTAG port cannot be loaded in parallel")
            .remedy("use --sample instead"));
    }
    let total = delivery.program.patterns.len();
    let settings = SimulationSettings {
        parallel_load: settings.parallel_load && !delivery.program.cells.is_empty(),
        ..settings
    };
    let testbench = compile(delivery, settings, sources)?;
    progress::report("simulating", 0, 0);
    let count = settings.sample.map_or(total, |most| total.min(most));
    let patterns: Vec<usize> = (1..=count).map(|n| n * total / count - 1).collect();
    let (vectors, due) = choose_vectors(&testbench, &patterns, settings.parallel_load)?;
    let verdict = testbench.run(&vectors, &[])?;
    let (cycles, values_checked) = verdict.completed.unwrap_or_default();
    let mut mismatches = verdict.mismatches;
    if mismatches.is_empty() {
        mismatches.extend(empty_pass(&testbench, Totals { cycles, compared: values_checked }, due)?);
    }
    Ok(Simulated { testbench, patterns: count, cycles, values_checked, mismatches, models_at_fault: false })
}

fn compile<'a>(
    delivery: &'a Delivery<'a>,
    settings: SimulationSettings,
    sources: &[String],
) -> Result<Testbench<'a>> {
    progress::report("compiling the testbench", 0, 0);
    let cells = if settings.parallel_load { &delivery.program.cells[..] } else { &[] };
    let sources = probed_sources(delivery, sources, &Defect::of_faults(settings.faults), cells)?;
    let bench = delivery.copy_in(testbench::FILE)?;
    Testbench::compile(delivery, (settings.simulator, false), &bench, &sources, skew_plusargs(settings.skew))
}

pub(super) fn skew_plusargs(skew: Option<Skew>) -> Vec<String> {
    Vec::from_iter(skew.map(|skew| format!("+skew={}", if skew == Skew::Forward { 1 } else { -1 })))
}

/// The sources with a chip in which the testbench can switch on these defects, and load and read these cells.
pub(super) fn probed_sources(
    delivery: &Delivery,
    sources: &[String],
    defects: &[Defect],
    cells: &[Cell],
) -> Result<Vec<String>> {
    let (program, mut sources) = (&delivery.program, sources.to_vec());
    if !defects.is_empty() || !cells.is_empty() {
        let path = delivery.dir.join(files::CHIP);
        let inputs = program.pins.iter().filter(|pin| pin.direction == Direction::Input);
        let inputs: Vec<_> =
            inputs.map(|pin| names::bit(&pin.name.name, pin.name.bit).into_owned()).collect();
        let (buffered, top) = (
            fanout::buffer_inputs(&crate::rtl::inline::flat(&text::read(&path)?), &inputs),
            testbench::module(program),
        );
        let probed = instrument::instrument(&buffered, &top, &delivery.probes, defects, cells);
        let probed = probed.map_err(|what| {
            let remedy = "verify a rewritten netlist without --faults, --inject and --parallel-load";
            Error::input(format!("{what} is no longer in it")).in_file(&path).remedy(remedy)
        })?;
        delivery.scratch.write(PROBED_CHIP, probed)?;
        sources.iter_mut().filter(|name| *name == files::CHIP).for_each(|name| *name = PROBED_CHIP.into());
    }
    Ok(sources)
}

/// The vector file that applies these patterns, and what the tester program says that it holds.
fn choose_vectors(
    testbench: &Testbench,
    patterns: &[usize],
    parallel_load: bool,
) -> Result<(String, Totals)> {
    let (program, name) = (&testbench.delivery.program, "chosen-steps.vec");
    let whole = patterns.len() == program.patterns.len();
    if whole && !parallel_load {
        return Ok((testbench.delivery.copy_in(testbench::VECTORS)?, Totals::of(program)));
    }
    let totals = testbench.write_vectors(name, |vectors| {
        if !parallel_load {
            return vectors.shifted(patterns.iter().copied(), true);
        }
        let runs = patterns.chunk_by(|&a, &b| program.patterns[a].mode == program.patterns[b].mode);
        let mut shifted: Vec<usize> = runs.flat_map(|run| run.iter().copied().take(SHIFTED)).collect();
        // On a large design, one serial load takes far longer than the rest of a sample, and so does the chain test.
        if !whole {
            let cycles = |pattern| program.steps([pattern], false).map(|step| step.cycles).sum::<usize>();
            shifted = quickest(shifted, |pattern| cycles(pattern) * program.cells.len());
        }
        vectors.shifted(shifted, whole)?;
        vectors.forced(patterns)
    })?;
    Ok((name.to_owned(), totals))
}

/// The pattern that is quickest to shift, and as many more as a sample has time for.
fn quickest(mut patterns: Vec<usize>, work: impl Fn(usize) -> usize) -> Vec<usize> {
    patterns.sort_by_cached_key(|&pattern| work(pattern));
    let mut spent = 0;
    let more = patterns.iter().skip(1).take_while(|&&pattern| {
        spent += work(pattern);
        spent <= SAMPLE_SHIFTING
    });
    patterns.truncate(1 + more.count());
    patterns.sort_unstable();
    patterns
}

/// Why a run without a mismatch shows nothing, if that is so.
fn empty_pass(testbench: &Testbench, ran: Totals, due: Totals) -> Result<Option<String>> {
    if ran.cycles != due.cycles {
        return Ok(Some(format!("{} cycles ran, but the test has {}", ran.cycles, due.cycles)));
    }
    if ran.compared != due.compared {
        return Ok(Some(format!("{} values were compared, but the test has {}", ran.compared, due.compared)));
    }
    if ran.compared == 0 {
        return Ok(Some("the test compares no value, so any chip would pass".into()));
    }
    testbench.write_vectors("contradiction.vec", |vectors| vectors.contradiction())?;
    let blind = testbench.run("contradiction.vec", &["+quick".into()])?.passed();
    Ok(blind.then(|| format!("{} accepts values that no chip can give", testbench::FILE)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_shifts_its_quickest_patterns_and_at_least_one() {
        let shifted = |work: [usize; 4]| quickest(vec![0, 1, 2, 3], |at| work[at] * SAMPLE_SHIFTING / 10);
        assert_eq!(shifted([3, 3, 1, 3]), [0, 1, 2, 3]);
        assert_eq!(shifted([6, 500, 1, 5]), [2, 3]);
        assert_eq!(shifted([30, 20, 900, 900]), [1]);
    }
}
