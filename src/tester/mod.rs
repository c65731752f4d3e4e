//! The test as the tester applies it, cycle by cycle, and the files that are printed from it.

pub mod program;
pub mod stil;

pub use program::{Options, Program};
