//! `scanloom atpg`: a compact test for the design's logic, with every flop free.

use std::path::PathBuf;

use serde::Serialize;

use super::design::{PATTERNS, REPORT};
use super::{Design, Folder, Outcome};
use crate::atpg::{self, Access, Effort, Job};
use crate::report::summary::{count, line, wrote};
use crate::report::{Faults, SCHEMA};
use crate::{Result, netlist, rules};

#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct Options {
    /// The folder for the result
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    #[command(flatten)]
    pub design: netlist::Options,
    #[command(flatten)]
    pub rules: rules::Options,
    #[command(flatten)]
    pub atpg: atpg::Options,
}

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    top: &'a str,
    patterns: usize,
    faults: Faults,
    #[serde(skip_serializing_if = "Option::is_none")]
    lower_bound: Option<usize>,
}

pub fn run(options: &Options) -> Result<Outcome> {
    let design = Design::load(&options.design, &options.rules)?;
    let netlist = &design.testable.netlist;
    Folder::probe(&options.output, &netlist.files, &[PATTERNS, REPORT])?;
    let (engine, effort) = (design.engine(&options.atpg), options.atpg.effort);
    let job = Job { fill: options.atpg.fill.unwrap_or_default(), sweeps: effort.sweeps(), ..Job::default() };
    let tests = engine.generate(&[Access::free(design.view.cells)], &job);
    let lower_bound = (effort == Effort::High).then(|| engine.lower_bound(&tests.patterns));
    let (patterns, faults) = (tests.patterns.len(), Faults::count(&tests.status));
    let report = Report { schema: SCHEMA, top: &netlist.name, patterns, faults, lower_bound };

    let mut folder = Folder::create(&options.output, &netlist.files)?;
    design.write_tests(&mut folder, &tests)?;
    folder.write_json(REPORT, &report)?;
    let bound = lower_bound.map(|bound| format!("; no complete test has fewer than {}", count(bound)));
    let mut summary =
        line("Coverage", faults) + &line("Patterns", count(patterns) + &bound.unwrap_or_default());
    summary += &wrote(&options.output, &folder.commit()?);
    Ok(Outcome::new(&report, summary))
}
