//! The design as the user wrote it: cells, nets, ports and names, and a reader for each format.

mod cell_type;
mod model;

pub use cell_type::{CellType, ClockGate, Direction, Expr, Gate, Pin, State, Style};
pub use model::{Cell, CellId, Net, NetId, Netlist, Origin, Port, TypeId};
