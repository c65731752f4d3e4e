//! What a result keeps of its chip, beside the tester program, for the day that the chip comes back from layout.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::netlist::Netlist;
use crate::rules::{ScanCell, Testable};
use crate::tester::Program;
use crate::{Error, Result, text};

#[derive(Serialize, Deserialize)]
pub struct Record {
    /// How many of the program's pins the design came with.
    pub(super) design_pins: usize,
    /// The instances that testing added.
    pub(super) inserted: Vec<String>,
    /// For each scan cell, the pin that shows its value.
    pub(super) outputs: Vec<String>,
    /// Each scan cell that stands in for an input, with that input and the net that the design reads instead.
    pub(super) wrappers: Vec<(usize, String, String)>,
}

impl Record {
    pub const FILE: &str = "data/layout.json";

    /// `chip` has the nets and cells of `testable` under the same ids.
    pub fn new(testable: &Testable, chip: &Netlist) -> Self {
        let output = |scan: &ScanCell| {
            let mut pins = chip[scan.cell].pins.iter().zip(&chip.type_of(scan.cell).pins);
            let pin = pins.find(|(net, pin)| **net == Some(scan.output) && pin.function.is_some());
            pin.map(|(_, pin)| pin.name.clone()).unwrap_or_default()
        };
        let wrappers = testable.cells.iter().enumerate().filter_map(|(index, scan)| {
            scan.wraps.map(|wrapped| (index, chip[wrapped.port].to_string(), chip[wrapped.inner].to_string()))
        });
        let inserted = chip.cells.iter().filter(|cell| cell.origin.is_none());
        Self {
            design_pins: testable.design_pins,
            inserted: inserted.map(|cell| cell.name.clone()).collect(),
            outputs: testable.cells.iter().map(output).collect(),
            wrappers: wrappers.collect(),
        }
    }

    /// Reads the record of the result in `dir`, whose program this is.
    pub fn read(dir: &Path, program: &Program) -> Result<Self> {
        let path = dir.join(Self::FILE);
        let cells = program.cells.len();
        let fits = |record: &Self| {
            (record.outputs.len(), program.plan.inverted.len()) == (cells, cells)
                && record.design_pins <= program.pins.len()
                && record.wrappers.iter().all(|wrapper| wrapper.0 < cells)
        };
        serde_json::from_str(&text::read(&path)?).ok().filter(fits).ok_or_else(|| {
            Error::input("it is damaged").in_file(&path).remedy("give a folder as `scanloom insert` wrote it")
        })
    }
}
