//! What stops a flop being scanned, and the fixes.

#[cfg(test)]
pub mod awkward;
mod capture;
mod chains;
mod clocks;
pub mod exceptions;
mod flops;
mod gates;
mod jtag;
mod kept;
mod on_chip;
mod options;
mod pads;
mod pinout;
mod pins;
mod points;
mod quiet;
mod repairer;
mod resets;
mod scan_flops;
mod signal;
mod test_pins;
mod testable;
#[cfg(test)]
mod tests;
mod tree;
mod unknowns;
mod wrappers;

pub use capture::{Capture, Stored};
pub use exceptions::Exception;
pub use jtag::TAP_INSTANCE;
pub use options::{
    AccessKind, BlackBoxInputs, JtagOptions, PinChoice, PinLevel, RuleOptions, ScanPinNeeds, Unknowns,
};
pub use pads::{mark as mark_pads, pad_on};
pub use repairer::refuse_port_name;
pub use testable::{
    ChipPin, Domain, Finding, JtagPort, OnChipClocks, Role, ScanCell, ScanOutPin, ScanPins, SharedOutput,
    Testable, TracedChain, Wrapped,
};

use crate::netlist::Netlist;
use crate::netlist::analysis::is_black_box;
use crate::{Error, Result};
use repairer::Repairer;

/// Whether a design is tested as it is: through its own chains, or on its pins where it stores nothing.
pub fn keeps(netlist: &Netlist, options: &RuleOptions) -> bool {
    let is_logic = |cell| netlist.type_of(cell).state.is_none() && !is_black_box(netlist.type_of(cell));
    let has_chains = options.scan_enable_pin.is_some() || options.scan_pins_from.is_some();
    let wraps = options.wrap_inputs || options.wrap_outputs;
    options.keep_chains && (has_chains || !wraps && netlist.cell_ids().all(is_logic))
}

/// Makes a design ready for scan chains. With the added inputs at 0 it behaves as before.
pub fn repair(mut netlist: Netlist, options: &RuleOptions) -> Result<Testable> {
    let keeps = keeps(&netlist, options);
    let options = &match keeps {
        true => RuleOptions {
            unknowns: Unknowns::Keep,
            black_box_inputs: BlackBoxInputs::Ignore,
            ..options.clone()
        },
        false => RuleOptions { keep_chains: false, ..options.clone() },
    };
    let size = netlist.cells.len();
    if keeps && options.has_pinout() {
        return Err(Error::input("the design is tested as it is, so no test signal can move to another pin")
            .remedy("leave out --pin, --share-pins and --fewer-test-pins, or run `scanloom insert`"));
    }
    options.jtag.check()?;
    if keeps && options.jtag.is_on() {
        return Err(Error::input("the design is tested as it is, so it can get no JTAG port")
            .remedy("leave out --access jtag, or run `scanloom insert`"));
    }
    if keeps && options.on_chip_clock {
        return Err(Error::input("the design is tested as it is, so it can get no clock controller")
            .remedy("leave out --on-chip-clock, or run `scanloom insert`"));
    }
    pads::mark(&mut netlist, &options.pad_cells)?;
    let (mut pins, named) = pins::list(&mut netlist, options)?;
    for pin in pins.iter_mut().filter(|pin| pin.role == Role::ScanEnable && !named.enable_level) {
        pin.role = Role::ScanEnableLow;
    }
    let pinout = pinout::Pinout::new(&netlist, &pins, &named, options)?;
    let mut repairer = Repairer::new(netlist, pins, pinout, options)?;
    repairer.find_core_sides();
    for pin in 0..repairer.design_pins {
        if let ChipPin { net, role: Role::Constant(level), .. } = repairer.pins[pin]
            && !repairer.editor.is_supply(net)
        {
            let repair = format!("it is held at {} throughout the test", u8::from(level));
            repairer.report("constant-input", repairer.name(net), "--constant names it".into(), repair);
        }
    }
    if options.jtag.is_on() {
        jtag::add_port(&mut repairer)?;
    }
    repairer.connect_scan_enable();
    if options.needs_test_mode {
        repairer.test_mode();
    }
    let mut unscanned = flops::choose(&mut repairer)?;
    let mut latches = Vec::new();
    if options.scan_enable_pin.is_some() {
        latches = chains::adopt(&mut repairer)?;
    } else {
        scan_flops::point_out(&mut repairer);
    }
    if keeps {
        unscanned.extend(
            kept::drop_unchained(&mut repairer).into_iter().map(|cell| (cell, "no chain holds it".into())),
        );
    }
    let resets: Vec<_> = named.resets.iter().map(|reset| reset.0).collect();
    clocks::repair(&mut repairer, &named.clocks, &resets);
    resets::repair(&mut repairer, &named.resets);
    jtag::isolate(&mut repairer)?;
    if options.has_pinout() && !options.jtag.is_on() {
        repairer.reserve_scan_pins();
    }
    // The cells that observe are added with the repairs, so the inputs' cells come first where they can serve as those.
    if options.wrap_outputs {
        wrappers::wrap_outputs(&mut repairer);
        if options.wrap_inputs {
            wrappers::wrap_inputs(&mut repairer);
        }
    }
    unknowns::repair(&mut repairer, &unscanned)?;
    if options.wrap_inputs && !options.wrap_outputs {
        wrappers::wrap_inputs(&mut repairer);
    }
    points::add_later_cells(&mut repairer);
    for domain in (0..repairer.domains.len()).filter(|_| !keeps) {
        repairer.core(repairer.domains[domain].pin);
    }
    if repairer.domains.len() > 1 {
        let capture = Capture::new(&repairer.editor, &repairer.pins, &repairer.cells);
        let crossings = capture.crossings(&repairer.cells, repairer.domains.len());
        clocks::report_domains(&mut repairer, &crossings);
    }
    if keeps {
        kept::check_unchanged(&repairer, size)?;
        kept::check_shifting(&mut repairer, &latches)?;
    }
    repairer.finish()
}
