//! Running simulators and equivalence checks on a result folder.

mod equivalence;
mod fanout;
mod instrument;
mod simulator;
mod statements;
mod tools;

pub use equivalence::prove;
pub use fanout::relieve;
pub use instrument::instrument;
pub use simulator::{Simulation, Simulator};
pub use tools::Workshop;
