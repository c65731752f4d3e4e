//! Scan-compression hardware, test patterns and testbenches for digital designs.
#![allow(dead_code, unused_imports)]

mod error;
mod logic;
mod progress;
mod text;

mod netlist;

mod rules;

mod circuit;

mod patterns;

mod faultsim;

mod relax;

mod atpg;

mod compat;

mod arch;

mod tester;

mod rtl;

mod verify;

mod report;

mod flow;

#[doc(hidden)]
pub mod cli;

pub use error::{Error, Result};
