//! Which cells or chains can share a tester bit.

mod assign;
mod clique;
mod colour;
mod demands;
mod exact;
mod graph;
mod table;
mod tabu;
#[cfg(test)]
mod tests;

pub use assign::{Columns, Placement, assign};
pub use colour::{Colouring, colour};
pub use demands::Demands;
pub use graph::Graph;
