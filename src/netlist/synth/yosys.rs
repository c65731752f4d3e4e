//! Running Yosys, watching that it stays within the limits, and showing its errors at the user's lines.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use super::DESIGN;
use crate::netlist::hierarchy::Outline;
use crate::netlist::verilog::Source;
use crate::netlist::{Netlist, Origin, limits, link};
use crate::{Error, Result, text};

/// What Yosys wrote: the design when its flops were named, and at the end.
pub struct Output {
    pub flops: String,
    pub netlist: String,
}

pub fn run(
    folder: &Path,
    netlist: &Netlist,
    source: &Source,
    outlines: &[Outline],
    reason: Error,
) -> Result<Output> {
    let attempt = |frontend| attempt(folder, frontend);
    let mut outcome = attempt("verilog -sv -defer");
    // Older Verilog may use SystemVerilog's keywords as names. The reading that gets further is the right one.
    if let Ok(Some(Failure::Message(first))) = &outcome
        && first.contains("syntax error")
    {
        let reach =
            |message: &str| line_of(message).filter(|_| message.contains("syntax error")).unwrap_or(u32::MAX);
        match attempt("verilog -defer") {
            Ok(Some(Failure::Message(second))) if reach(&second) <= reach(first) => {}
            second => outcome = second,
        }
    }
    match outcome {
        Ok(None) => Ok(Output { flops: text::read(&folder.join("flops.json"))?, netlist: text::read(&folder.join("netlist.json"))? }),
        Ok(Some(Failure::Limit(error))) => Err(error.in_file(&netlist.files[0])),
        Ok(Some(Failure::Message(message))) => Err(explain(&message, netlist, source, outlines)),
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Err(reason.remedy(
            "RTL is read through Yosys, which is not on the PATH: install it (`apt install yosys`), or give a netlist",
        )),
        Err(cause) => Err(Error::input(format!("cannot run Yosys: {cause}")).remedy("check that `yosys -V` works")),
    }
}

enum Failure {
    Message(String),
    Limit(Error),
}

fn attempt(folder: &Path, frontend: &str) -> io::Result<Option<Failure>> {
    let errors = folder.join("errors.log");
    let mut child = Command::new("yosys")
        .args(["-Q", "-T", "-f", frontend, "-s", "synth.ys", DESIGN])
        .current_dir(folder)
        // ABC cannot take a temporary folder with spaces in its path.
        .env("TMPDIR", ".")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(File::create(&errors)?)
        .spawn()?;
    let log = BufReader::new(child.stdout.take().expect("it is piped"));
    let failure =
        log.split(b'\n').map_while(io::Result::ok).find_map(|line| watch(&String::from_utf8_lossy(&line)));
    if failure.is_some() {
        child.kill()?;
    }
    let status = child.wait()?;
    if failure.is_some() || status.success() {
        return Ok(failure);
    }
    let errors = String::from_utf8_lossy(&std::fs::read(errors)?).into_owned();
    let message = errors.lines().find(|line| line.contains("ERROR")).or(errors.lines().last());
    Ok(Some(Failure::Message(message.map_or_else(|| format!("it stopped with {status}"), str::to_owned))))
}

/// Whether a line of the log is a reason to stop.
fn watch(line: &str) -> Option<Failure> {
    if let Some(module) = line.strip_prefix("Used module:") {
        // The tree of modules is indented by four spaces a level.
        let depth = (module.len() - module.trim_start().len()) / 4;
        let error = || {
            limits::exceeded("levels of instances", limits::NESTING)
                .remedy("look for a recursion that never ends")
        };
        return (depth > limits::NESTING).then(|| Failure::Limit(error()));
    }
    if let Some(bits) = line.trim_start().strip_prefix("Number of memory bits:") {
        let error = || {
            limits::exceeded("bits of memory", limits::MEMORY_BITS)
                .remedy("make the memory's module a --black-box")
        };
        return (bits.trim().parse().unwrap_or(u64::MAX) > limits::MEMORY_BITS)
            .then(|| Failure::Limit(error()));
    }
    // Yosys would settle such a conflict by itself.
    let is_fatal = line.contains("ERROR: ") && (line.starts_with("ERROR") || line.starts_with(DESIGN));
    (is_fatal || line.starts_with("Warning: Driver-driver conflict"))
        .then(|| Failure::Message(line.to_owned()))
}

/// The first line of the design that a message or a `src` attribute names.
pub fn line_of(message: &str) -> Option<u32> {
    let (_, after) = message.split_once(&format!("{DESIGN}:"))?;
    after.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok().filter(|&line| line > 0)
}

fn explain(message: &str, netlist: &Netlist, source: &Source, outlines: &[Outline]) -> Error {
    let text = message.split_once("ERROR: ").map_or(message, |split| split.1).trim_start_matches("Warning: ");
    let mut quoted = text.split(['`', '\'']).skip(1).step_by(2).map(|name| name.trim_start_matches('\\'));
    let instance = |name: &str| {
        outlines
            .iter()
            .flat_map(|outline| &outline.children)
            .find(|child| child.0 == name)
            .map(|child| child.1)
    };
    if text.contains("is not part of the design")
        && let Some(name) = quoted.next()
    {
        let known = outlines
            .iter()
            .map(|outline| outline.name)
            .chain(netlist.types.iter().map(|ty| ty.name.as_str()));
        return netlist.locate(link::missing(name, known, netlist.types.is_empty()), instance(name));
    }
    // Without a line, the best place is an instance or the head of a module that the message names.
    let module =
        |name: &str| outlines.iter().find(|outline| outline.name == name).map(|outline| outline.origin);
    let named = || -> Option<Origin> { quoted.find_map(|name| instance(name).or_else(|| module(name))) };
    let origin = line_of(message).map(|line| source.origin(line)).or_else(named);
    let error = Error::input(format!("Yosys: {text}"))
        .remedy("correct the RTL; it must be what Yosys can synthesise");
    if origin.is_some() { netlist.locate(error, origin) } else { error.in_file(&netlist.files[0]) }
}
