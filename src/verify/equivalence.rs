//! Proving with Yosys that the chip, with its added inputs at 0, is the design.
//!
//! Insertion keeps every net's name, so each net is a cut point and each proof is local. Clocks and asynchronous
//! resets become ordinary signals first, so a flop with the wrong clock or edge is found too.

use super::Workshop;
use crate::netlist::Direction;
use crate::rtl::names;
use crate::rules::Role;
use crate::tester::program::{Kind, Program};
use crate::{Error, Result};

/// Turns the module `TOP` of the files that have been read into plain logic with one implicit clock.
/// The pins of its cells lose their names, since a scan-in pin may well differ.
/// Plain flops are not simplified: one that only holds its value would go, while its scan flop stays.
const PREPARE: &str = "hierarchy -top TOP; proc
setattr -set cell_pin 1 x:* TOP %d TOP/chip %M %d; flatten; rename -hide a:cell_pin
tribuf -formal; chformal -remove; setundef -undriven -zero
opt_expr -keepdc; opt_clean; opt_dff -nodffe -nosdff t:$dff %n; opt_expr -keepdc; opt_clean; clk2fflogic; opt_clean";

/// Gives the nets that could not be proven equal. The files are in the workshop.
pub fn prove(
    workshop: &Workshop,
    program: &Program,
    design_pins: usize,
    original: &str,
    chip: &[String],
) -> Result<Vec<String>> {
    workshop.write("gold-top.v", wrapper("scanloom_gold", program, design_pins, design_pins))?;
    workshop.write("gate-top.v", wrapper("scanloom_gate", program, design_pins, program.pins.len()))?;
    let [gold, gate] = ["scanloom_gold", "scanloom_gate"].map(|top| PREPARE.replace("TOP", top));
    let script = format!(
        "read_verilog gold-top.v {original}\n{gold}\ndesign -stash gold\n\
         read_verilog gate-top.v {}\n{gate}\ndesign -copy-from gold scanloom_gold\n\
         equiv_make scanloom_gold scanloom_gate both; hierarchy -top both; opt_merge; opt_clean\n\
         equiv_simple -short -seq 1; equiv_induct -seq 2\ntee -o status.txt equiv_status\n",
        chip.join(" ")
    );
    workshop.write("prove.ys", script)?;
    let finished = workshop.run("yosys", &["-q", "-s", "prove.ys"])?;
    let status = std::fs::read_to_string(workshop.path("status.txt")).ok().filter(|_| finished.success);
    let status = status.ok_or_else(|| {
        Error::failed(format!("Yosys cannot compare the chip with the design:\n{}", finished.reason()))
    })?;
    let unproven = status.lines().filter(|line| line.trim_start().starts_with("Unproven $equiv"));
    let mut nets: Vec<String> = unproven.map(|line| net_of(line, program)).collect();
    nets.sort_unstable();
    nets.dedup();
    if nets.is_empty() && !status.contains("Equivalence successfully proven") {
        return Err(Error::failed(format!("Yosys proved nothing: {}", status.trim())));
    }
    Ok(nets)
}

/// The net in a line such as `Unproven $equiv $auto$1: \chip.a_gold [2] \chip.a_gate [2]`.
fn net_of(line: &str, program: &Program) -> String {
    let mut words = line.split_once(": ").map_or(line, |(_, nets)| nets).split(' ');
    let name = words.next().unwrap_or_default().trim_start_matches('\\');
    let name = name.strip_suffix("_gold").unwrap_or(name);
    let pin = name.strip_prefix('p').and_then(|number| program.pins.get(number.parse::<usize>().ok()?));
    let bit = words.next().filter(|word| word.starts_with('[')).unwrap_or_default();
    pin.map_or_else(
        || format!("{}{bit}", name.strip_prefix("chip.").unwrap_or(name)),
        |pin| pin.name.to_string(),
    )
}

/// A module around the first `pins` of the top, so that no name of the user's is in the script.
fn wrapper(name: &str, program: &Program, design_pins: usize, pins: usize) -> String {
    let declare = |pin: usize| format!("{} p{pin}", program.pins[pin].direction.keyword());
    // The design may have come with a scan-enable of its own.
    let is_enable = |pin: usize| program.pins[pin].kind == Kind::Design(Role::ScanEnable);
    let net = |&pin: &usize| if is_enable(pin) { "1'b0".to_owned() } else { format!("p{pin}") };
    let connect = |bits: &[usize]| {
        let port = &program.pins[bits[0]];
        let nets = match port.direction {
            _ if bits[0] < design_pins => {
                format!("{{{}}}", bits.iter().map(net).collect::<Vec<_>>().join(", "))
            }
            Direction::Input => format!("{}'b0", bits.len()),
            _ => String::new(),
        };
        format!(".{}({nets})", names::ident(&port.name.name))
    };
    let all: Vec<usize> = (0..pins).collect();
    let ports: Vec<_> =
        all.chunk_by(|&a, &b| program.pins[a].name.name == program.pins[b].name.name).map(connect).collect();
    let declarations: Vec<_> = (0..design_pins).map(declare).collect();
    format!(
        "module {name} ({});\n{} chip ({});\nendmodule\n",
        declarations.join(",\n"),
        names::ident(&program.top),
        ports.join(",\n")
    )
}
