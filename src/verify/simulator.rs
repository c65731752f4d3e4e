//! Compiling the testbench once, and running it on vector files.

use serde::Serialize;

use super::Workshop;
use crate::{Error, Result};

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Simulator {
    /// Icarus Verilog: starts at once, and follows unknown values
    #[default]
    Icarus,
    /// Verilator 5: compiles first, then is much faster; unknown values are random
    Verilator,
}

pub struct Simulation<'w> {
    workshop: &'w Workshop,
    simulator: Simulator,
}

/// What a testbench printed.
#[derive(Debug)]
pub struct Run {
    /// The cycles applied and the values checked, where all matched.
    pub passed: Option<(u64, u64)>,
    /// The first mismatches, and the chain that they point to.
    pub mismatches: Vec<String>,
}

impl<'w> Simulation<'w> {
    /// `files` are in the workshop, the testbench first.
    pub fn compile(
        workshop: &'w Workshop,
        simulator: Simulator,
        top: &str,
        files: &[String],
    ) -> Result<Self> {
        let (program, options) = match simulator {
            Simulator::Icarus => ("iverilog", "-g2005 -o simulation -s"),
            // Compiling takes far longer than running, so the C++ is not optimised.
            Simulator::Verilator => (
                "verilator",
                "--binary --timing -j 0 -Wno-fatal -Wno-lint -Wno-style --x-assign unique --x-initial unique \
                 --default-language 1364-2005 -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0 -o simulation --top-module",
            ),
        };
        let arguments: Vec<&str> =
            options.split(' ').chain([top]).chain(files.iter().map(String::as_str)).collect();
        let finished = workshop.run(program, &arguments)?;
        if finished.success {
            return Ok(Self { workshop, simulator });
        }
        let error = Error::failed(format!("{program} cannot compile the chip:\n{}", finished.reason()));
        Err(match simulator {
            Simulator::Icarus => error,
            Simulator::Verilator => {
                error.remedy("it takes Verilator 5, make and a C++ compiler; or try --sim icarus")
            }
        })
    }

    /// Applies a vector file of the workshop. `settings` are the testbench's other plusargs.
    pub fn run(&self, vectors: &str, settings: &[String]) -> Result<Run> {
        let (program, options) = match self.simulator {
            Simulator::Icarus => ("vvp", ["-n", "simulation"]),
            Simulator::Verilator => ("obj_dir/simulation", ["+verilator+rand+reset+2", "+verilator+seed+1"]),
        };
        let vectors = format!("+vectors={vectors}");
        let arguments: Vec<&str> =
            options.into_iter().chain([&*vectors]).chain(settings.iter().map(String::as_str)).collect();
        let finished = self.workshop.run(program, &arguments)?;
        let starting =
            |start: &'static str| finished.log.lines().filter_map(move |line| line.strip_prefix(start));
        if let Some(message) = starting("ERROR: the vector").next() {
            return Err(Error::failed(format!("the vector{message}")).remedy("run `scanloom insert` again"));
        }
        let hint = starting("If one chain").map(|rest| format!("if one chain{rest}"));
        let mismatches: Vec<String> = starting("MISMATCH: ").map(str::to_owned).chain(hint).collect();
        let passed = starting("PASS: ")
            .next()
            .filter(|_| finished.success && mismatches.is_empty())
            .and_then(|line| {
                let mut numbers = line.split(' ').filter_map(|word| word.parse().ok());
                numbers.next().zip(numbers.next())
            });
        if passed.is_none() && mismatches.is_empty() {
            return Err(Error::failed(format!(
                "the simulation stopped with no verdict:\n{}",
                finished.reason()
            )));
        }
        Ok(Run { passed, mismatches })
    }
}
