//! Wrapper cells, which drive the design's inputs and capture its outputs in test mode.

use super::Role;
use super::pads::tri_state;
use super::points::{add_cell, host};
use super::repairer::Repairer;
use super::testable::{ScanOutPin, Wrapped};
use crate::netlist::Generic;
use crate::netlist::analysis::Wiring;

/// Gives each data input a scan cell. The cell captures the pin, which the tester holds at 0, unless an output needs it.
pub fn wrap_inputs(repairer: &mut Repairer) {
    let data: Vec<_> = (0..repairer.design_pins)
        .filter(|&pin| repairer.pins[pin].role == Role::Data && repairer.has_core_side(pin))
        .collect();
    let Some(domain) = (!data.is_empty()).then(|| host(repairer)) else { return };
    let wiring = Wiring::new(&repairer.editor);
    for pin in data {
        let (port, (core, readers)) = (repairer.pins[pin].net, repairer.design_side(&wiring, pin));
        let output = repairer.editor.add_net(&repairer.name_after(port, "wrap"));
        let cell = add_cell(repairer, output, domain, Some(core));
        let inner = repairer.stand_in(core, &readers, output);
        repairer.cells[cell].wraps = Some(Wrapped { port, inner });
        repairer.pins[pin].role = Role::Constant(false);
        // Only this cell sees a pad's receiver.
        repairer.idle_cells.extend(repairer.pins[pin].pad.is_none().then_some(output));
    }
}

/// Has scan cells capture the outputs. Those that only the tester can test stay strobed: pads, drivers that can float,
/// and pins that carry scan data.
pub fn wrap_outputs(repairer: &mut Repairer) {
    let wiring = Wiring::new(&repairer.editor);
    for pin in 0..repairer.design_pins {
        let own = &repairer.pins[pin];
        let floats =
            wiring.drivers(own.net).iter().any(|&driver| tri_state(&repairer.editor, driver).is_some());
        let is_shared = repairer.scan_pins.scan_out.iter().flatten().any(|out| out.pin == pin);
        if own.role == Role::Output && own.pad.is_none() && !floats && !is_shared {
            observe_output(repairer, &wiring, pin);
        }
    }
}

/// Asks for a scan cell that captures an output in the tester's place. Gives the connection behind that point.
pub fn observe_output(repairer: &mut Repairer, wiring: &Wiring, pin: usize) -> ScanOutPin {
    let (port, data) = (repairer.pins[pin].net, repairer.output_wire(wiring, pin));
    let before = repairer.net_on(data.wire, 1);
    let inner = repairer.editor.add_logic(&repairer.name_after(port, "inner"), Generic::Wire, &[before]);
    repairer.editor[data.wire].pins[1] = Some(inner);
    repairer.hidden.push(inner);
    repairer.cut_off.push(Wrapped { port, inner });
    repairer.pins[pin].role = Role::Ignored;
    data
}
