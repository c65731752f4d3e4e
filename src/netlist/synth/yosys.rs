//! Running Yosys, watching that it stays within the limits, and showing its errors at the user's lines.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use super::DESIGN;
use super::json::{Design, Entries};
use crate::netlist::hierarchy::Outline;
use crate::netlist::verilog::Source;
use crate::netlist::{Netlist, Origin, limits, link};
use crate::{Error, Result, text};

/// Yosys in its folder, and what is needed to explain its errors.
pub struct Yosys<'a> {
    pub folder: &'a Path,
    pub netlist: &'a Netlist,
    pub source: &'a Source,
    pub outlines: &'a [Outline<'a>],
    /// What makes the design RTL, for a user who has no Yosys.
    pub reason: Option<Error>,
}

impl Yosys<'_> {
    /// Runs a script on the design's text or on a JSON file, and returns the warnings about the user's lines.
    pub fn run(&mut self, input: &str, script: &str) -> Result<Vec<String>> {
        let (folder, netlist) = (self.folder, self.netlist);
        save(folder, "synth.ys", script)?;
        let attempt = |frontend| attempt(folder, frontend, input);
        let mut outcome = attempt(if input == DESIGN { "verilog -sv -defer" } else { "json" });
        // Older Verilog may use SystemVerilog's keywords as names. The reading that gets further is the right one.
        if let Ok(Err(Failure::Message(first))) = &outcome
            && first.contains("syntax error")
        {
            let reach = |message: &str| {
                line_of(message).filter(|_| message.contains("syntax error")).unwrap_or(u32::MAX)
            };
            match attempt("verilog -defer") {
                Ok(Err(Failure::Message(second))) if reach(&second) <= reach(first) => {}
                second => outcome = second,
            }
        }
        match (outcome, self.reason.take()) {
            (Ok(Ok(warnings)), _) => Ok(warnings),
            (Ok(Err(Failure::Limit(error))), _) => Err(error.in_file(&netlist.files[0])),
            (Ok(Err(Failure::Message(message))), _) => Err(explain(&message, netlist, self.source, self.outlines)),
            (Err(cause), Some(reason)) if cause.kind() == io::ErrorKind::NotFound => Err(reason.remedy(
                "RTL is read through Yosys, which is not on the PATH: install it (`apt install yosys`), or give a netlist",
            )),
            (Err(cause), _) => Err(Error::input(format!("cannot run Yosys: {cause}")).remedy("check that `yosys -V` works")),
        }
    }

    /// A design that a script wrote.
    pub fn result(&self, name: &str) -> Result<Design> {
        Design::parse(&text::read(&self.folder.join(name))?)
    }

    /// Puts an error at a line of the design's text.
    pub fn locate(&self, error: Error, line: Option<u32>) -> Error {
        match line {
            Some(line) => self.netlist.locate(error, Some(self.source.origin(line))),
            None => error.in_file(&self.netlist.files[0]),
        }
    }
}

pub fn save(folder: &Path, name: &str, text: &str) -> Result<()> {
    let path = folder.join(name);
    std::fs::write(&path, text).map_err(|cause| Error::io("write", &path, &cause))
}

enum Failure {
    Message(String),
    Limit(Error),
}

fn attempt(
    folder: &Path,
    frontend: &str,
    input: &str,
) -> io::Result<std::result::Result<Vec<String>, Failure>> {
    let errors = folder.join("errors.log");
    let mut child = Command::new("yosys")
        .args(["-Q", "-T", "-f", frontend, "-s", "synth.ys", input])
        .current_dir(folder)
        // ABC cannot take a temporary folder with spaces in its path.
        .env("TMPDIR", ".")
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(File::create(&errors)?)
        .spawn()?;
    let log = BufReader::new(child.stdout.take().expect("it is piped"));
    let mut warnings = Vec::new();
    let failure = log.split(b'\n').map_while(io::Result::ok).find_map(|line| {
        let line = String::from_utf8_lossy(&line);
        if line.starts_with(DESIGN) && line.contains(": Warning: ") {
            warnings.push(line.trim_end().to_owned());
        }
        watch(&line)
    });
    if failure.is_some() {
        child.kill()?;
    }
    let status = child.wait()?;
    if failure.is_some() || status.success() {
        return Ok(failure.map_or(Ok(warnings), Err));
    }
    let errors = String::from_utf8_lossy(&std::fs::read(errors)?).into_owned();
    let message = errors.lines().find(|line| line.contains("ERROR")).or(errors.lines().last());
    Ok(Err(Failure::Message(message.map_or_else(|| format!("it stopped with {status}"), str::to_owned))))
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

/// The innermost line of a flattened object, which lists it among those of its instances.
pub fn inner_line(attributes: &Entries<String>) -> Option<u32> {
    attributes.get("src")?.rsplit('|').find_map(line_of)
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
