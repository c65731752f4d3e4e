//! The test view: flat, levelised and combinational, with its faults.

mod agenda;
mod builder;
mod collapse;
mod graph;
mod ids;
mod launch;
mod skips;
pub mod view;

pub use agenda::Agenda;
pub use builder::{Builder, Signal};
pub use graph::{Circuit, Fault, Kind};
pub use ids::{FaultId, Lit, NodeId, SiteId};
