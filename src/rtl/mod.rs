//! Writing the design with its test hardware, and the testbenches.

pub mod blocks;
mod chip;
mod library;
pub mod models;
pub mod names;
pub mod netlist;
pub mod socket;

pub use chip::{Area, Chip, Entry, area};
