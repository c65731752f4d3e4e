//! `scanloom faultsim`: what a given test detects, and whether the design answers as the test expects.

use std::path::PathBuf;

use serde::Serialize;

use super::design::REPORT;
use super::given::{self, Comparison};
use super::{Design, Folder, Outcome};
use crate::faultsim::{grade, grade_strobed};
use crate::patterns::{Rows, Status};
use crate::report::summary::{count, line, wrote};
use crate::report::{Faults, SCHEMA, undetected};
use crate::tester::stil;
use crate::{Result, netlist, rules, text};

#[derive(clap::Args, Clone, Debug)]
#[group(skip)]
pub struct Options {
    /// The patterns: .pat, Atalanta's format or plain-scan STIL, plain or gzipped
    #[arg(long, value_name = "FILE")]
    pub patterns: PathBuf,
    /// The folder for the result
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    #[command(flatten)]
    pub design: netlist::Options,
    #[command(flatten)]
    pub rules: rules::Options,
}

/// The design, the patterns, and the folder for what is made of them.
pub(super) struct Job {
    pub design: Design,
    pub rows: Rows,
    pub folder: Folder,
}

impl Options {
    /// The design as it is, with its own chains, where the patterns are STIL for those. Only the pins of a netlist
    /// tell that, so one whose chains cannot be traced is taken with its flops free, and a note says why.
    fn load(&self, notes: &mut Vec<String>) -> Result<Design> {
        let (text, mut rules) = (text::read(&self.patterns)?, self.rules.clone());
        let free = Design::load(&self.design, &rules)?;
        let pins = stil::is_stil(&text).then(|| stil::scan_pins(&stil::parse(&self.patterns, &text)?));
        let is_pin = |name: &String| {
            free.testable.pins.iter().any(|pin| free.testable.netlist[pin.net].to_string() == *name)
        };
        let Some(pins) = pins.and_then(Result::ok).filter(|pins| pins.inputs.iter().all(is_pin)) else {
            return Ok(free);
        };
        rules.scan_enable_pin.get_or_insert(pins.enable);
        (rules.scan_in_pins, rules.scan_out_pins, rules.keep_chains) = (pins.inputs, pins.outputs, true);
        Ok(Design::load(&self.design, &rules).unwrap_or_else(|error| {
            notes.push(format!(
                "the chains are taken as the patterns list them, since they cannot be traced: {error}"
            ));
            free
        }))
    }

    pub(super) fn open(&self, design: Design) -> Result<Job> {
        let rows = given::read(&self.patterns, &design)?;
        let inputs = [&design.testable.netlist.files[..], std::slice::from_ref(&self.patterns)].concat();
        Ok(Job { folder: Folder::create(&self.output, &inputs)?, design, rows })
    }
}

/// A simulation tells no cause for the faults that it leaves.
#[derive(Serialize)]
pub(super) struct Graded {
    pub total: usize,
    pub detected: usize,
    pub undetected: usize,
    /// The part of `detected` that stops the chains from shifting.
    pub by_shifting: usize,
}

impl Graded {
    pub fn new(statuses: &[Status]) -> Self {
        let Faults { total, detected, .. } = Faults::count(statuses);
        let by_shifting = statuses.iter().filter(|&&status| status == Status::ChainTest).count();
        Self { total, detected, undetected: total - detected, by_shifting }
    }

    pub fn summary(&self) -> String {
        let share = (10_000 * self.detected).checked_div(self.total).unwrap_or(10_000) as f64 / 100.0;
        format!("{share:.2}%: {} of {} faults detected", count(self.detected), count(self.total))
    }
}

/// How each fault ends under these rows; one that they leave is `Aborted`.
pub(super) fn statuses(design: &Design, rows: &Rows) -> Vec<Status> {
    let circuit = &design.view.circuit;
    let faults: Vec<u32> = (0..circuit.faults().len() as u32).collect();
    let first = match rows.strobed {
        true => grade_strobed(circuit, &rows.vectors, &rows.responses, &faults),
        false => grade(circuit, &rows.vectors, &faults),
    };
    let mut statuses: Vec<_> =
        first.into_iter().map(|first| first.map_or(Status::Aborted, Status::Detected)).collect();
    design.view.chain_faults.iter().for_each(|&fault| statuses[fault as usize] = Status::ChainTest);
    statuses
}

#[derive(Serialize)]
struct Report<'a> {
    schema: u32,
    top: &'a str,
    patterns: usize,
    faults: Graded,
    #[serde(flatten)]
    comparison: &'a Comparison,
}

pub fn run(options: &Options) -> Result<Outcome> {
    let mut notes = Vec::new();
    let Job { design, rows, mut folder } = options.open(options.load(&mut notes)?)?;
    let netlist = &design.testable.netlist;
    let (statuses, comparison) = (statuses(&design, &rows), Comparison::new(&rows, &design));
    let (patterns, faults) = (rows.vectors.len(), Graded::new(&statuses));
    let report = Report { schema: SCHEMA, top: &netlist.name, patterns, faults, comparison: &comparison };
    let mut left = undetected::list(netlist, &design.view, &statuses);
    left.iter_mut().for_each(|fault| fault.class = "undetected");
    folder.write_with(undetected::FILE, |out| undetected::write(&left, out))?;
    folder.write_json(REPORT, &report)?;

    let mut summary = line("Coverage", report.faults.summary()) + &line("Patterns", count(patterns));
    summary.extend(comparison.summary().map(|text| line("Responses", text)));
    summary += &wrote(&options.output, &folder.commit()?);
    let failure = comparison.failure(&options.patterns);
    Ok(Outcome { warnings: [notes, rows.notes].concat(), failure, ..Outcome::new(&report, summary) })
}
