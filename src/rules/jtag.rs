//! Making a design testable through JTAG alone, whatever the rest of the board does meanwhile.
//!
//! In test mode no pin but the JTAG port's matters: clocks and resets come from test pins, scan cells stand in for the
//! inputs and observe the outputs, and the outputs hold safe values. The test pins are ports until the chip is built,
//! when the scan sequencer takes their place.

use super::options::PinLevel;
use super::pads::tri_state;
use super::pins::ports_named;
use super::repairer::Repairer;
use super::signal::TestSignal;
use super::testable::{JtagPort, SharedOutput, Wrapped};
use super::wrappers::observe_output;
use super::{ChipPin, Role};
use crate::logic::Logic;
use crate::netlist::analysis::{Levels, Wiring, is_black_box};
use crate::netlist::{Direction, NetId, Terminal};
use crate::{Error, Result, text};

/// The TAP's instance, which the proof of equivalence holds in reset.
pub const TAP_INSTANCE: &str = "scan_tap_block";

/// Gives the port its pins. This comes first, so that the sequencer's pins are the last.
pub fn add_port(repairer: &mut Repairer) -> Result<()> {
    let options = &repairer.options.jtag;
    if repairer.editor.is_taken(TAP_INSTANCE) {
        return Err(Error::input(format!("the design has a `{TAP_INSTANCE}` already"))
            .remedy("give the design as it was before insertion, or rename that instance"));
    }
    if let Some(pin) = repairer.pins.iter().find(|pin| pin.role.enable_level().is_some()) {
        return Err(Error::input(format!(
            "JTAG cannot drive the design's scan enable `{}`",
            repairer.name(pin.net)
        ))
        .remedy("use --access pins, or give the design without its chains"));
    }
    let register: Option<Vec<bool>> =
        options.jtag_register.as_ref().map(|bits| bits.bytes().rev().map(|bit| bit == b'1').collect());
    let own = options.power_on_reset.as_ref().map(|reset| power_on_reset(repairer, reset)).transpose()?;
    own.iter().filter_map(|own| own.0).for_each(|pin| repairer.pinout.withdraw(pin));
    let mut signals = vec![TestSignal::Tck, TestSignal::Tdi];
    match register {
        Some(_) => signals.extend((0..4).map(TestSignal::Register)),
        None => signals.push(TestSignal::Tms),
    }
    signals.extend(own.is_none().then_some(TestSignal::Trst));
    let mut inputs: Vec<usize> =
        signals.into_iter().map(|signal| repairer.control_pin(signal, None, Role::Ignored)).collect();
    let (last, clock) = (inputs[inputs.len() - 1], inputs.remove(0));
    if register.is_some() {
        // `jtag_select` switches a shared output to TDO.
        repairer.pins[inputs[1]].tied = Some(false);
    }
    let reset = match own {
        Some((None, net, level)) => (net, level),
        Some((Some(pin), _, level)) => {
            inputs.push(pin);
            (repairer.core(pin), level)
        }
        None => {
            repairer.pins[last].tied = Some(false);
            (repairer.pins[last].core, false)
        }
    };
    let output = repairer.pinout.take(&repairer.pins, TestSignal::Tdo).unwrap_or_else(|| {
        if repairer.pinout.shares {
            repairer.shortage.get_or_insert(TestSignal::Tdo);
        }
        let net = repairer.editor.add_port(&TestSignal::Tdo.to_string(), Direction::Output);
        repairer.pins.push(ChipPin::new(net, Role::Ignored));
        repairer.pins.len() - 1
    });
    let (idcode, chip_pins) = (options.idcode, repairer.pins.len());
    repairer.jtag =
        Some(JtagPort { clock, inputs, reset, output, shared_output: None, idcode, register, chip_pins });
    repairer.pinout.shares = false;
    repairer.test_mode();
    Ok(())
}

/// The pin, net and active level of `--power-on-reset`. Only an input or a macro's output stays still in a test.
fn power_on_reset(repairer: &Repairer, reset: &PinLevel) -> Result<(Option<usize>, NetId, bool)> {
    let (netlist, name) = (&*repairer.editor, &reset.pin);
    let level = reset.level.ok_or_else(|| {
        Error::input(format!("--power-on-reset gives `{name}` no level"))
            .remedy(format!("write {name}=0 if it is low in reset, or {name}=1"))
    })?;
    let wiring = Wiring::new(netlist);
    let net = netlist.net_ids().find(|&net| netlist[net].to_string() == *name);
    let is_macro = |driver: &Terminal| is_black_box(netlist.type_of(driver.cell));
    match (net, repairer.pins.iter().position(|pin| Some(pin.net) == net && pin.role == Role::Data)) {
        (Some(net), Some(pin)) if !repairer.pinout.is_named(pin) => Ok((Some(pin), net, level)),
        (Some(net), None) if wiring.drivers(net).iter().any(is_macro) => Ok((None, net, level)),
        _ => {
            let inputs = repairer.pins.iter().map(|pin| netlist[pin.net].name.as_str());
            Err(Error::input(format!(
                "--power-on-reset names `{name}`, which is no free input or output of a black box"
            ))
            .remedy(text::suggestion(
                name,
                inputs,
                "name a reset that no flop of the design drives",
            )))
        }
    }
}

/// Gives the readers of an input `stand_in` in test mode, and returns the net that they now read.
fn cut_off(repairer: &mut Repairer, wiring: &Wiring, pin: usize, stand_in: NetId) -> NetId {
    let (net, readers) = repairer.design_side(wiring, pin);
    let inner = repairer.stand_in(net, &readers, stand_in);
    repairer.cut_off.push(Wrapped { port: repairer.pins[pin].net, inner });
    repairer.pins[pin].role = Role::Ignored;
    inner
}

/// Puts a test reset in the place of each reset pin.
pub fn take_over_resets(repairer: &mut Repairer) {
    for pin in 0..repairer.design_pins {
        let Role::Reset { idle } = repairer.pins[pin].role else { continue };
        let own = repairer.control_pin(TestSignal::Reset(0), None, Role::Reset { idle: false });
        let level = repairer.at_level(repairer.pins[own].core, !idle);
        cut_off(repairer, &Wiring::new(&repairer.editor), pin, level);
    }
}

/// Wraps the inputs, and observes and quiets the outputs.
pub fn isolate(repairer: &mut Repairer) -> Result<()> {
    let Some(mut port) = repairer.jtag.take() else { return Ok(()) };
    let mut safe = vec![false; repairer.design_pins];
    for PinLevel { pin, level } in &repairer.options.jtag.safe_outputs {
        let (pins, globs) = (&repairer.pins[..repairer.design_pins], std::slice::from_ref(pin));
        let named = ports_named(&repairer.editor, pins, globs, Direction::Output, "--safe-output")?;
        named.into_iter().for_each(|pin| safe[pin] = level.unwrap_or(true));
    }
    let wiring = Wiring::new(&repairer.editor);
    let constants = Levels::new(&repairer.editor, &wiring, &[]);
    let (mut inputs, mut outputs, mut enable) = (Vec::new(), Vec::new(), None);
    for pin in 0..repairer.design_pins {
        let ChipPin { net, role, .. } = repairer.pins[pin];
        let floats = wiring.drivers(net).first().and_then(|&driver| {
            let floats = tri_state(&repairer.editor, driver)?;
            let may_float = constants.of(&repairer.editor[driver.cell], floats) != Logic::Zero;
            let (pin, off) = floats.literal().filter(|_| may_float)?;
            Some((Terminal { cell: driver.cell, pin: pin as u32 }, !off))
        });
        enable = enable.or(floats.filter(|_| pin == port.output));
        match role {
            Role::Output if floats.is_none() => outputs.push(pin),
            Role::Data | Role::Bidirectional | Role::Output => {
                // A driver that can float is off throughout the test.
                repairer.editor.tested_as.extend((role != Role::Data).then_some((net, Direction::Input)));
                inputs.push(pin);
            }
            _ => {}
        }
    }
    for pin in inputs {
        repairer.pins[pin].role = Role::Ignored;
        if repairer.has_core_side(pin) && !repairer.design_side(&wiring, pin).1.is_empty() {
            let cell = repairer.later_cell(&repairer.name_after(repairer.pins[pin].net, "wrap"));
            repairer.idle_cells.push(cell);
            cut_off(repairer, &wiring, pin, cell);
        }
    }
    let (wiring, test_mode) = (Wiring::new(&repairer.editor), repairer.test_mode());
    for pin in outputs {
        let data = observe_output(repairer, &wiring, pin);
        repairer.force(data.wire, 1, safe[pin] != data.inverts, test_mode);
        port.shared_output =
            port.shared_output.or((pin == port.output).then_some(SharedOutput { data, enable }));
    }
    if enable.is_some() {
        port.shared_output = Some(SharedOutput { data: repairer.output_wire(&wiring, port.output), enable });
    }
    let (cause, repair) = (
        "--access jtag leaves the other pins to the board",
        "in test mode, scan cells stand in for the inputs and observe the outputs, which hold safe values",
    );
    repairer.report("jtag", repairer.name(repairer.pins[port.clock].net), cause.into(), repair.into());
    repairer.jtag = Some(port);
    Ok(())
}
