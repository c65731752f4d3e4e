//! The self-checking testbench, and the vector files that it reads. The template describes their format.

use std::io::{self, Write};

use askama::Template;

use super::names;
use crate::logic::Logic;
use crate::netlist::Direction;
use crate::rules::Role;
use crate::tester::program::{Action, Kind, Program, Step, Value};

pub const FILE: &str = "testbench.v";
pub const VECTORS: &str = "testbench.vec";

#[derive(Template)]
#[template(path = "testbench.v", escape = "none")]
struct Testbench<'a> {
    name: String,
    chip: String,
    vectors: &'a str,
    pins: usize,
    cells: usize,
    scan_in: &'a [usize],
    scan_out: &'a [usize],
    /// The pins that are high before the first step.
    raised: Vec<usize>,
    clocks: &'a [usize],
    idle: String,
    pulses: String,
    ports: Vec<String>,
    driven_inouts: Vec<usize>,
    /// The pins that are ever strobed, each with its name as a string literal.
    strobed: Vec<(usize, String)>,
}

/// The testbench's module: a plain identifier whatever the design is called.
pub fn module(program: &Program) -> String {
    let plain = program.top.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("testbench_{}", plain.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_"))
}

fn of_kind(program: &Program, is: fn(Kind) -> bool) -> Vec<usize> {
    (0..program.pins.len()).filter(|&pin| is(program.pins[pin].kind)).collect()
}

fn scan_pins(program: &Program) -> [Vec<usize>; 2] {
    [
        of_kind(program, |kind| matches!(kind, Kind::ScanIn(_))),
        of_kind(program, |kind| matches!(kind, Kind::ScanOut(_))),
    ]
}

pub fn text(program: &Program) -> String {
    let (pins, [scan_in, scan_out]) = (&program.pins, scan_pins(program));
    let those = |is: &dyn Fn(usize) -> bool| (0..pins.len()).filter(|&pin| is(pin)).collect::<Vec<_>>();
    let clocks = those(&|pin| matches!(pins[pin].kind, Kind::ConfigClock | Kind::Design(Role::Clock { .. })));
    let is_strobed = |pin: usize| matches!(pins[pin].kind, Kind::ScanOut(_) | Kind::Design(Role::Output));
    let net = |pin: usize| match (clocks.binary_search(&pin), scan_in.binary_search(&pin)) {
        _ if pins[pin].direction != Direction::Input => format!("seen[{pin}]"),
        (Ok(clock), _) => format!("clock[{clock}]"),
        (_, Ok(place)) => format!("scan_in[{place}]"),
        _ => format!("driven[{pin}]"),
    };
    let port =
        |bits: &[usize]| (pins[bits[0]].name.name.as_str(), concatenation(bits.iter().map(|&pin| net(pin))));
    let idles_high = |&pin: &usize| pins[pin].kind == Kind::Design(Role::Clock { idle: true });
    let idle: String = clocks.iter().rev().map(|pin| if idles_high(pin) { '1' } else { '0' }).collect();
    let is_driven = |pin: usize| !is_strobed(pin) && pins[pin].kind != Kind::Design(Role::Ignored);
    let name = |pin: usize| (pin, names::string(&pins[pin].name.to_string()));
    Testbench {
        name: module(program),
        chip: names::ident(&program.top).into_owned(),
        vectors: VECTORS,
        pins: pins.len(),
        cells: program.cells.len(),
        raised: those(&|pin| matches!(pins[pin].kind, Kind::Design(Role::ScanEnable | Role::Constant(true)))),
        idle: format!("{}'b{idle}", clocks.len()),
        pulses: concatenation(clocks.iter().rev().map(|pin| format!("pulsed[{pin}]"))),
        ports: names::connections(
            those(&|_| true).chunk_by(|&a, &b| pins[a].name.name == pins[b].name.name).map(port).collect(),
        ),
        driven_inouts: those(&|pin| pins[pin].direction == Direction::Inout && is_driven(pin)),
        strobed: those(&is_strobed).into_iter().map(name).collect(),
        clocks: &clocks,
        scan_in: &scan_in,
        scan_out: &scan_out,
    }
    .to_string()
}

fn concatenation(nets: impl Iterator<Item = String>) -> String {
    let nets: Vec<String> = nets.collect();
    let lines: Vec<String> = nets.chunks(7).map(|line| line.join(", ")).collect();
    if nets.len() == 1 { lines.concat() } else { format!("{{{}}}", lines.join(",\n      ")) }
}

/// Writes a vector file.
pub struct Vectors<'a> {
    program: &'a Program,
    out: &'a mut dyn Write,
    scan_pins: [Vec<usize>; 2],
    cycles: u64,
}

impl<'a> Vectors<'a> {
    pub fn new(program: &'a Program, out: &'a mut dyn Write) -> Self {
        Self { program, out, scan_pins: scan_pins(program), cycles: 0 }
    }

    /// A test of these patterns through the pins.
    pub fn shifted(&mut self, patterns: impl IntoIterator<Item = usize>, chain_test: bool) -> io::Result<()> {
        self.program.steps(patterns, chain_test).try_for_each(|step| self.step(&step))
    }

    /// These patterns, each forced into the cells by one clock, and its response read from them.
    pub fn forced(&mut self, patterns: &[usize]) -> io::Result<()> {
        let program = self.program;
        for (&pattern, values) in patterns.iter().zip(program.loaded(patterns)) {
            let action = Action::Shift { mode: program.patterns[pattern].mode, load: None, unload: None };
            let shift = Step { action, cycles: 1, scan_in: Vec::new(), scan_out: Vec::new() };
            self.record("force", &shift, Some(pattern), None, values.iter().by_vals().map(Value::Drive))?;
            self.step(&program.capture(pattern))?;
            let expect = |value: Logic| value.known().map_or(Value::Ignore, Value::Expect);
            let captured = program.patterns[pattern].captured.iter().map(expect);
            // The capture's levels stay on the pins, so that only the cells are looked at.
            let sample = Step { cycles: 0, ..program.capture(pattern) };
            self.record("sample", &sample, None, Some((pattern, pattern)), captured)?;
        }
        Ok(())
    }

    /// Gives the cycles in the file.
    pub fn finish(self) -> io::Result<u64> {
        writeln!(self.out, "end 0 -1 -1 -1").map(|()| self.cycles)
    }

    fn step(&mut self, step: &Step) -> io::Result<()> {
        let (kind, loaded, checked) = match &step.action {
            Action::Settle { .. } => ("settle", None, None),
            Action::Configure { .. } => ("configure", None, None),
            Action::Compact(start) => (if *start { "start" } else { "stop" }, None, None),
            Action::Flush { bit: None, .. } => ("flush", None, None),
            &Action::Flush { bit: Some(bit), .. } => ("locate", Some(bit as usize), None),
            &Action::Shift { load, unload, .. } => ("shift", load, unload.map(|unload| (unload, unload))),
            &Action::Capture { pattern } => ("capture", None, Some((pattern, pattern))),
            Action::Signature { patterns } => {
                ("signature", None, patterns.clone().map(|all| all.into_inner()))
            }
        };
        self.record(kind, step, loaded, checked, std::iter::empty())
    }

    fn record(
        &mut self,
        kind: &str,
        step: &Step,
        loaded: Option<usize>,
        checked: Option<(usize, usize)>,
        cells: impl Iterator<Item = Value>,
    ) -> io::Result<()> {
        let (program, [scan_in, scan_out]) = (self.program, &self.scan_pins);
        let [loaded, first, last] =
            [loaded, checked.map(|c| c.0), checked.map(|c| c.1)].map(|n| n.map_or(-1, |n| n as i64));
        let mut text = format!("{kind} {} {loaded} {first} {last} ", step.cycles).into_bytes();
        let is_scan = |pin: usize| matches!(program.pins[pin].kind, Kind::ScanIn(_) | Kind::ScanOut(_));
        text.extend(
            (0..program.pins.len())
                .map(|pin| if is_scan(pin) { b'X' } else { symbol(program.value(step, 0, pin)) }),
        );
        text.push(b'\n');
        text.extend(cells.map(symbol));
        if text.last() != Some(&b'\n') {
            text.push(b'\n');
        }
        for cycle in 0..step.cycles {
            for (pins, end) in [(scan_in, b' '), (scan_out, b'\n')] {
                text.extend(pins.iter().map(|&pin| symbol(program.value(step, cycle, pin))));
                text.push(end);
            }
        }
        self.cycles += step.cycles as u64;
        self.out.write_all(&text)
    }
}

fn symbol(value: Value) -> u8 {
    match value {
        Value::Drive(level) => b"01"[usize::from(level)],
        Value::Pulse => b'P',
        Value::Expect(level) => b"LH"[usize::from(level)],
        Value::Ignore => b'X',
    }
}
