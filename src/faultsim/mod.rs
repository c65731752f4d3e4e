//! Bit-parallel fault simulation, two- and three-valued.

mod grade;
mod observe;
#[cfg(test)]
pub mod reference;
mod simulator;
mod value;

pub use grade::{Response, grade, grade_strobed, respond};
pub use observe::{Effect, Observer};
pub use simulator::Simulator;
pub use value::{Lanes, Ternary, Value};

/// The words in a batch of the widest simulation. It is the same on every CPU, so that results are too.
pub const WIDE: usize = 8;
