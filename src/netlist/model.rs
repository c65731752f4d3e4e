//! A flat netlist. What was inside an instance is named by its path, as in `core.alu.carry`.

use std::path::PathBuf;

use super::{CellType, Direction};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NetId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub u32);

/// A line of one of `Netlist::files`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Origin {
    pub file: u32,
    pub line: u32,
}

/// One bit. Its name is plain text, with no Verilog escape.
#[derive(Clone, Debug)]
pub struct Net {
    pub name: String,
    /// The index within the bus `name`. The bits of a bus are adjacent nets, the leftmost first.
    pub bit: Option<i32>,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    /// The leftmost bit first. They bear the port's name, and belong to no other port.
    pub nets: Vec<NetId>,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub name: String,
    pub ty: TypeId,
    /// The net on each of the type's pins.
    pub pins: Vec<Option<NetId>>,
    /// Where the user wrote it. Inserted test logic has no origin, and no faults.
    pub origin: Option<Origin>,
}

#[derive(Clone, Debug, Default)]
pub struct Netlist {
    pub name: String,
    pub ports: Vec<Port>,
    pub nets: Vec<Net>,
    pub cells: Vec<Cell>,
    /// Every cell of the libraries, used or not, and the other types in use.
    pub types: Vec<CellType>,
    pub files: Vec<PathBuf>,
}
