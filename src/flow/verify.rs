//! `scanloom verify`: simulating a result folder, injecting its faults, and proving its chip equal to the design.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::Serialize;

use super::{Folder, Outcome};
use crate::netlist::Direction;
use crate::report::SCHEMA;
use crate::report::summary::{count, line, plural};
use crate::rtl::probes::Fault;
use crate::rtl::testbench::{self, Vectors};
use crate::rtl::{Probes, files, names};
use crate::tester::{Program, stil};
use crate::verify::{self, Simulation, Simulator, Workshop};
use crate::{Error, Result, progress, text};

/// The patterns of each mode that `--parallel-load` still shifts.
const SHIFTED: usize = 2;

#[derive(clap::Args, Clone, Debug, Default)]
#[group(skip)]
#[non_exhaustive]
pub struct Options {
    /// The folder that `insert` wrote
    #[arg(value_name = "DIR")]
    pub dir: PathBuf,
    /// The simulator
    #[arg(long, value_enum, default_value_t)]
    pub sim: Simulator,
    /// Force the cells instead of shifting, apart from the chain test and two patterns of each mode
    #[arg(long)]
    pub parallel_load: bool,
    /// Apply only N patterns, spread evenly over the test
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub sample: Option<u32>,
    /// Inject N of the detected faults, one at a time; each must fail the chip
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub faults: usize,
    /// Prove with Yosys that the chip, with its test pins inactive, is the design
    #[arg(long)]
    pub equiv: bool,
    /// Let the clocks arrive one after the other, within a pulse's width
    #[arg(long, value_enum, value_name = "ORDER")]
    pub skew: Option<Skew>,
}

#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Skew {
    /// In the order of their ports
    Forward,
    /// In the reverse order
    Backward,
}

#[derive(Default, Serialize)]
struct Report {
    schema: u32,
    top: String,
    passed: bool,
    simulator: Simulator,
    patterns: usize,
    cycles: u64,
    values_checked: u64,
    mismatches: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    injected: Option<Injected>,
    #[serde(skip_serializing_if = "Option::is_none")]
    equivalence: Option<Equivalence>,
}

#[derive(Serialize)]
struct Injected {
    faults: usize,
    /// Those with which the chip still passed.
    escaped: Vec<String>,
}

#[derive(Serialize)]
struct Equivalence {
    proven: bool,
    /// Nets that may differ from the design's.
    unproven: Vec<String>,
}

pub fn run(options: &Options) -> Result<Outcome> {
    let dir = &options.dir;
    Folder::open(dir)?;
    let (program, path) = (Program::read(dir)?, dir.join(Probes::FILE));
    let probes: Probes = serde_json::from_str(&text::read(&path)?).map_err(|cause| {
        Error::input(format!("it is damaged: {cause}")).in_file(&path).remedy("run `scanloom insert` again")
    })?;
    let workshop = Workshop::new()?;
    let list = text::read(&dir.join(files::LIST))?;
    let listed = list.lines().map(str::trim).filter(|name| !name.is_empty());
    let chip: Vec<String> = listed.map(|name| workshop.take(&dir.join(name))).collect::<Result<_>>()?;
    let job = Job { options, program: &program, probes: &probes, workshop: &workshop };

    let mut report =
        Report { schema: SCHEMA, top: program.top.clone(), simulator: options.sim, ..Report::default() };
    let faults = &probes.faults[..options.faults.min(probes.faults.len())];
    let simulation = job.compile(&chip, faults)?;
    job.simulate(&simulation, &mut report)?;
    report.mismatches.extend(job.stil_difference()?);
    if options.faults > 0 && report.mismatches.is_empty() {
        report.injected = Some(Injected { faults: faults.len(), escaped: job.escapes(&simulation, faults)? });
    }
    if options.equiv {
        let unproven = job.prove(chip)?;
        report.equivalence = Some(Equivalence { proven: unproven.is_empty(), unproven });
    }
    let failure = report.failure();
    report.passed = failure.is_none();
    let fewer = (faults.len() < options.faults)
        .then(|| format!("the result lists only {} to inject", plural(faults.len(), "fault")));
    Ok(Outcome {
        failure,
        warnings: fewer.into_iter().collect(),
        ..Outcome::new(&report, report.summary(options))
    })
}

struct Job<'a> {
    options: &'a Options,
    program: &'a Program,
    probes: &'a Probes,
    workshop: &'a Workshop,
}

impl Job<'_> {
    fn compile(&self, chip: &[String], faults: &[Fault]) -> Result<Simulation<'_>> {
        progress::report("compiling the testbench", 0, 0);
        let (dir, top) = (&self.options.dir, testbench::module(self.program));
        let mut sources = [&[self.workshop.take(&dir.join(testbench::FILE))?], chip].concat();
        let cells = if self.options.parallel_load { &self.program.cells[..] } else { &[] };
        if !faults.is_empty() || !cells.is_empty() {
            let path = dir.join(files::CHIP);
            let inputs = self.program.pins.iter().filter(|pin| pin.direction == Direction::Input);
            let inputs: Vec<_> =
                inputs.map(|pin| names::bit(&pin.name.name, pin.name.bit).into_owned()).collect();
            let relieved = verify::relieve(&text::read(&path)?, &inputs);
            let probed = verify::instrument(&relieved, &top, self.probes, faults, cells).map_err(|what| {
                let remedy = "verify a rewritten netlist without --faults and --parallel-load";
                Error::input(format!("{what} is no longer in it")).in_file(&path).remedy(remedy)
            })?;
            self.workshop.write("probed-chip.v", probed)?;
            sources
                .iter_mut()
                .filter(|name| *name == files::CHIP)
                .for_each(|name| *name = "probed-chip.v".into());
        }
        Simulation::compile(self.workshop, self.options.sim, &top, &sources)
    }

    /// Writes a vector file into the workshop.
    fn vectors(&self, name: &str, fill: impl FnOnce(&mut Vectors) -> io::Result<()>) -> Result<u64> {
        let path = self.workshop.path(name);
        let write = || {
            let mut out = BufWriter::new(File::create(&path)?);
            let mut vectors = Vectors::new(self.program, &mut out);
            fill(&mut vectors)?;
            let cycles = vectors.finish()?;
            out.flush().map(|()| cycles)
        };
        write().map_err(|cause| Error::io("write", &path, &cause))
    }

    fn settings(&self) -> Vec<String> {
        Vec::from_iter(
            self.options.skew.map(|skew| format!("+skew={}", if skew == Skew::Forward { 1 } else { -1 })),
        )
    }

    fn simulate(&self, simulation: &Simulation, report: &mut Report) -> Result<()> {
        progress::report("simulating", 0, 0);
        let (program, total) = (self.program, self.program.patterns.len());
        report.patterns = self.options.sample.map_or(total, |most| total.min(most as usize));
        let patterns: Vec<usize> = (1..=report.patterns).map(|n| n * total / report.patterns - 1).collect();
        let (name, cycles) = if self.options.parallel_load {
            let runs = patterns.chunk_by(|&a, &b| program.patterns[a].mode == program.patterns[b].mode);
            let cycles = self.vectors("forced-steps.vec", |vectors| {
                // On a large design, the serial mode's chain test alone takes far longer than a sample.
                let chain_test = report.patterns == total;
                vectors.shifted(runs.flat_map(|run| run.iter().copied().take(SHIFTED)), chain_test)?;
                vectors.forced(&patterns)
            })?;
            ("forced-steps.vec".to_owned(), cycles)
        } else if report.patterns < total {
            (
                "some-steps.vec".to_owned(),
                self.vectors("some-steps.vec", |vectors| vectors.shifted(patterns, true))?,
            )
        } else {
            (self.workshop.take(&self.options.dir.join(testbench::VECTORS))?, program.cycles())
        };
        let run = simulation.run(&name, &self.settings())?;
        report.mismatches = run.mismatches.iter().map(|text| self.name_cell(text)).collect();
        (report.cycles, report.values_checked) = run.passed.unwrap_or_default();
        if run.passed.is_some() && report.cycles != cycles {
            report.mismatches.push(format!("{} cycles ran, but the test has {cycles}", report.cycles));
        }
        Ok(())
    }

    /// The simulation speaks for the tester's file only if that holds the same test.
    fn stil_difference(&self) -> Result<Option<String>> {
        progress::report("reading the STIL", 0, 0);
        let zipped = Some("patterns.stil.gz").filter(|name| self.options.dir.join(name).exists());
        let name = zipped.unwrap_or("patterns.stil");
        let path = self.options.dir.join(name);
        let difference = stil::compare(&stil::parse(&path, &text::read(&path)?)?, self.program)?;
        Ok(difference.map(|difference| format!("{name} is not the testbench's test: {difference}")))
    }

    /// The testbench knows a scan cell only by its number.
    fn name_cell(&self, mismatch: &str) -> String {
        let named = mismatch.split_once("(sample), scan cell ").and_then(|(start, rest)| {
            let (number, end) = rest.split_once(':')?;
            Some(format!(
                "{start}(sample), scan cell {}:{end}",
                self.program.cells.get(number.parse::<usize>().ok()?)?.net
            ))
        });
        named.unwrap_or_else(|| mismatch.to_owned())
    }

    /// Each fault meets the pattern that is said to detect it, and the whole test only if it survives that.
    fn escapes(&self, simulation: &Simulation, faults: &[Fault]) -> Result<Vec<String>> {
        let mut patterns: Vec<usize> = faults.iter().filter_map(|fault| fault.pattern).collect();
        patterns.sort_unstable();
        patterns.dedup();
        // A mismatch shows a fault only if the same steps pass without it.
        self.vectors("alone.vec", |vectors| {
            patterns.iter().try_for_each(|&one| vectors.shifted([one], false))
        })?;
        if let Some(mismatch) = simulation.run("alone.vec", &self.settings())?.mismatches.first() {
            return Err(Error::failed(format!("a pattern fails when it is applied alone: {mismatch}")));
        }
        for &pattern in &patterns {
            self.vectors(&format!("pattern-{pattern}.vec"), |vectors| vectors.shifted([pattern], false))?;
        }
        let (whole, done) =
            (self.workshop.take(&self.options.dir.join(testbench::VECTORS))?, AtomicUsize::new(0));
        let escape = |(index, fault): (usize, &Fault)| {
            progress::report("injecting faults", done.fetch_add(1, Ordering::Relaxed), faults.len());
            let settings = [self.settings(), vec![format!("+fault={index}"), "+quick".into()]].concat();
            for vectors in
                fault.pattern.map(|pattern| format!("pattern-{pattern}.vec")).iter().chain([&whole])
            {
                if simulation.run(vectors, &settings)?.passed.is_none() {
                    return Ok(None);
                }
            }
            Ok(Some(fault.label.clone()))
        };
        faults.par_iter().enumerate().filter_map(|fault| escape(fault).transpose()).collect()
    }

    fn prove(&self, mut chip: Vec<String>) -> Result<Vec<String>> {
        progress::report("proving equivalence", 0, 0);
        let dir = &self.options.dir;
        if dir.join(files::PROOF_MODELS).exists() {
            chip.retain(|name| [files::CHIP, files::BLOCKS].contains(&name.as_str()));
            chip.push(self.workshop.take(&dir.join(files::PROOF_MODELS))?);
        }
        verify::prove(
            self.workshop,
            self.program,
            self.probes.design_pins,
            &self.workshop.take(&dir.join(files::ORIGINAL))?,
            &chip,
        )
    }
}

impl Report {
    fn failure(&self) -> Option<Error> {
        let escaped = self.injected.as_ref().and_then(|injected| injected.escaped.first());
        let unproven = self.equivalence.as_ref().and_then(|equivalence| equivalence.unproven.first());
        let message = (self.mismatches.first().map(|first| format!("the chip fails its test: {first}")))
            .or(escaped
                .map(|first| format!("the chip passes with a fault that is said to be detected: {first}")))
            .or(unproven.map(|first| format!("the chip is not proven to be the design, at `{first}`")))?;
        Some(Error::failed(message))
    }

    fn summary(&self, options: &Options) -> String {
        let mut text = format!("{}: {}\n", self.top, if self.passed { "PASS" } else { "FAIL" });
        if self.mismatches.is_empty() {
            let how = if options.parallel_load { ", loaded in parallel," } else { "" };
            let (patterns, cycles, values) =
                (plural(self.patterns, "pattern"), count(self.cycles), count(self.values_checked));
            text += &line(
                "Simulated",
                format_args!(
                    "{patterns}{how} in {:?}: {cycles} cycles, {values} values checked",
                    self.simulator
                ),
            );
        }
        self.mismatches.iter().for_each(|mismatch| text += &line("Mismatch", mismatch));
        if let Some(Injected { faults, escaped }) = &self.injected {
            text += &line(
                "Faults",
                format_args!("{} of {faults} injected failed the chip", faults - escaped.len()),
            );
            escaped.iter().take(10).for_each(|fault| text += &line("Escaped", fault));
        }
        match &self.equivalence {
            Some(Equivalence { proven: true, .. }) => {
                text += &line("Proven", "with its test pins inactive, the chip is the design")
            }
            Some(Equivalence { unproven, .. }) => text += &line("Unproven", text::list(unproven, "and")),
            None => {}
        }
        text
    }
}
