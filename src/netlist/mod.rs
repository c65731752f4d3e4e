//! The design as the user wrote it: cells, nets, ports and names, and a reader for each format.

mod bench;
mod cell_type;
mod check;
mod connections;
mod edit;
mod generic;
mod model;
mod options;
mod read;
#[cfg(test)]
mod testing;

pub use cell_type::{CellType, ClockGate, Direction, Expr, Gate, Pin, State, Style};
pub use connections::{Connections, Terminal};
pub use edit::Editor;
pub use generic::{Generic, Storage};
pub use model::{Cell, CellId, Net, NetId, Netlist, Origin, Port, TypeId};
pub use options::Options;
pub use read::read;
#[cfg(test)]
pub use testing::{parse, try_parse};
