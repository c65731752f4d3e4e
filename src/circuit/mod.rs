//! The test view: flat, levelised and combinational, with its faults.

mod agenda;
mod builder;
mod collapse;
mod graph;
pub mod view;

pub use agenda::Agenda;
pub use builder::{Builder, Signal, SiteId};
pub use graph::{Circuit, Fault, Kind, Lit, Node};
