//! The test as the tester applies it, cycle by cycle, and the files that are printed from it.

pub mod flat;
pub mod map;
mod part;
pub mod program;
pub mod stil;
mod timing;
pub mod usage;

pub use part::Part;
pub use program::{Options, Program};
pub use timing::{FileOptions, Timing};
