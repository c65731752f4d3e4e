//! Writing the design with its test hardware, and the testbenches.

pub mod models;
pub mod names;
pub mod netlist;
pub mod socket;
