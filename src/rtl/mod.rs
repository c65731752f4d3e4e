//! Writing the design with its test hardware, and the testbenches.

pub mod blocks;
mod chip;
pub mod files;
mod library;
pub mod mapping;
pub mod models;
pub mod names;
pub mod netlist;
pub mod probes;
pub mod scandef;
pub mod sdc;
pub mod socket;
pub mod testbench;
#[cfg(test)]
mod tests;

pub use chip::{Area, Chip, Entry, area};
pub use probes::Probes;
