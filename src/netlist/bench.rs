//! The ISCAS `.bench` format: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`, one a line.

use std::path::Path;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Direction, Editor, Gate, Generic, NetId, Netlist, Origin, check};
use crate::lists::Lists;
use crate::{Error, Result};

enum Statement<'a> {
    Port(Direction, &'a str),
    Cell { output: &'a str, kind: &'a str, inputs: &'a str },
}

/// Fills `netlist` from the text of its file number `file`.
pub fn read(netlist: Netlist, file: u32, text: &str) -> Result<Netlist> {
    let path = netlist.files[file as usize].clone();
    let mut editor = Editor::new(netlist);
    // All the user's names are taken before any is made up.
    let statements: Vec<_> = statements(&path, text).collect::<Result<_>>()?;
    let mut named = FxHashMap::with_capacity_and_hasher(statements.len(), FxBuildHasher);
    // Each statement's inputs, and the net that it drives or exposes.
    let (mut read, mut own) = (Lists::new(), Vec::new());
    for (statement, _) in &statements {
        let (first, rest) = match *statement {
            Statement::Port(_, name) => (name, ""),
            Statement::Cell { output, inputs, .. } => (output, inputs),
        };
        let mut net = |name| *named.entry(name).or_insert_with(|| editor.add_net(name));
        read.push(words(rest).map(&mut net));
        own.push(net(first));
    }

    let mut clock = None;
    let mut ports = Vec::new();
    for (index, (statement, line)) in statements.into_iter().enumerate() {
        let (origin, inputs, net) = (Origin { file, line }, read.get(index as u32), own[index]);
        match statement {
            Statement::Port(direction, _) => ports.push((direction, net, origin)),
            Statement::Cell { kind, .. } => {
                let generic = generic(kind, inputs.len()).map_err(|error| error.at(&path, line))?;
                if generic == Generic::DFF {
                    let clock = *clock.get_or_insert_with(|| editor.add_port("clk", Direction::Input));
                    editor.drive_at(origin, net, generic, &[inputs[0], clock]);
                } else {
                    editor.drive_at(origin, net, generic, inputs);
                }
            }
        }
    }
    add_ports(editor, &ports)
}

/// Makes ports of scalar nets. An input that is also an output reaches `NAME_out` through a wire.
fn add_ports(mut editor: Editor, ports: &[(Direction, NetId, Origin)]) -> Result<Netlist> {
    let inputs: FxHashSet<_> =
        ports.iter().filter(|port| port.0 == Direction::Input).map(|port| port.1).collect();
    let mut seen = FxHashSet::default();
    let mut origins = vec![None; editor.ports.len()];
    for &(direction, net, origin) in ports.iter().filter(|port| seen.insert((port.0, port.1))) {
        if direction == Direction::Output && inputs.contains(&net) {
            let name = format!("{}_out", editor[net].name);
            let output = editor.add_port(&name, direction);
            editor.drive_at(origin, output, Generic::Wire, &[net]);
        } else {
            editor.expose(vec![net], direction);
        }
        origins.push(Some(origin));
    }
    let netlist = editor.finish();
    check::outputs_driven(&netlist, |error, port| netlist.locate(error, origins[port]))?;
    Ok(netlist)
}

fn words(list: &str) -> impl Iterator<Item = &str> {
    list.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty())
}

fn statements<'a>(path: &Path, text: &'a str) -> impl Iterator<Item = Result<(Statement<'a>, u32)>> {
    text.lines().zip(1..).filter_map(move |(line, number)| {
        let line = line.split('#').next().unwrap_or_default().trim();
        (!line.is_empty()).then(|| {
            statement(line).map(|statement| (statement, number)).ok_or_else(|| {
                Error::input("this line is no .bench statement")
                    .at(path, number)
                    .remedy("write `INPUT(a)`, `OUTPUT(y)` or a gate such as `y = NAND(a, b)`, one a line")
            })
        })
    })
}

fn statement(line: &str) -> Option<Statement<'_>> {
    fn call(text: &str) -> Option<(&str, &str)> {
        let (head, list) = text.strip_suffix(')')?.split_once('(')?;
        Some((head.trim(), list))
    }
    fn name(text: &str) -> Option<&str> {
        Some(text.trim()).filter(|name| words(name).next() == Some(name))
    }
    if let Some((output, value)) = line.split_once('=') {
        let value = value.trim();
        let (kind, inputs) = call(value).or_else(|| Some((name(value)?, "")))?;
        return (!inputs.contains('=')).then_some(Statement::Cell { output: name(output)?, kind, inputs });
    }
    let (keyword, port) = call(line)?;
    match keyword.to_ascii_uppercase().as_str() {
        "INPUT" => Some(Statement::Port(Direction::Input, name(port)?)),
        "OUTPUT" => Some(Statement::Port(Direction::Output, name(port)?)),
        _ => None,
    }
}

fn generic(kind: &str, inputs: usize) -> Result<Generic> {
    let lower = kind.to_ascii_lowercase();
    let (generic, expected) = match lower.as_str() {
        "dff" => (Generic::DFF, 1),
        "buff" => (Generic::Gate(Gate::Buf, 1), 1),
        "vdd" | "gnd" => (Generic::Const((lower == "vdd").into()), 0),
        _ => {
            let gate = Gate::ALL.into_iter().find(|gate| gate.keyword() == lower).ok_or_else(|| {
                Error::input(format!("unknown gate `{kind}`"))
                    .remedy("use AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, DFF, VDD or GND")
            })?;
            (Generic::Gate(gate, inputs), if gate.is_unary() { 1 } else { inputs.max(1) })
        }
    };
    if inputs != expected {
        return Err(Error::input(format!("`{kind}` cannot have {inputs} inputs"))
            .remedy(format!("give it {expected}")));
    }
    Ok(generic)
}

#[cfg(test)]
mod tests {
    use crate::netlist::testing::{error_of, listing};

    #[test]
    fn a_clock_and_a_port_for_an_observed_input_are_added() {
        let text =
            "# odd\ninput(clk)\nOUTPUT( 1 )\nOUTPUT(clk)\nOUTPUT(1)\n1 = dff(wire)\nwire = NAND(clk 1)";
        assert_eq!(
            listing(text),
            "input clk_1; input clk; output 1; output clk_out; \
             dff(1, wire, clk_1); nand2(wire, clk, 1); wire(clk_out, clk)"
        );
    }

    #[test]
    fn bad_input_is_refused_at_its_line() {
        for (rest, expected) in [
            ("y = AND(a, a", ":3: this line is no .bench statement"),
            ("y = NAD(a, a)", ":3: unknown gate `NAD`"),
            ("y = NOT(a, a)", ":3: `NOT` cannot have 2 inputs"),
            ("y = AND(a, b)", ":3: net `b` is used, but nothing drives it"),
            ("z = NOT(a)", ":2: nothing drives the output `y`"),
            ("y = NOT(a)\ny = BUF(a)", ":4: net `y` is driven twice"),
            ("y = NOT(a)\na = DFF(y)", ":4: net `a` is driven twice"),
            ("y = NOT(p)\np = AND(a, q)\nq = NOT(p)", ":4: a combinational loop runs through `p` and `q`"),
        ] {
            let error = error_of(&format!("INPUT(a)\nOUTPUT(y)\n{rest}"));
            assert!(error.contains(expected) && error.contains("help:"), "{error}");
        }
    }
}
