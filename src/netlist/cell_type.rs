//! What a cell does. Gates, generic flops, library cells and black boxes share one description.

use crate::logic::Logic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

/// A Verilog gate primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Not,
    Buf,
}

/// Where a cell type comes from, which decides how it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Style {
    /// `assign y = a` or a constant: a connection with no fault of its own. Pin 0 is the output.
    Wire,
    /// Pin 0 is the output, the others are inputs.
    Gate(Gate),
    /// A flop, latch, mux or tri-state driver of no library; its module is written from this description.
    Generic,
    Library,
    /// A module of which only the pins are known. A tap or fill cell is one without outputs.
    BlackBox,
}

/// A Boolean function of a cell's pins and of its stored bit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(Logic),
    /// An input, by its index in `CellType::pins`.
    Pin(usize),
    State,
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Xor(Vec<Expr>),
}

/// One bit of a cell's interface.
#[derive(Clone, Debug, PartialEq)]
pub struct Pin {
    pub name: String,
    /// The index within a bus. The bits of a bus are adjacent, the leftmost first.
    pub bit: Option<i32>,
    pub direction: Direction,
    /// An output's value; unknown where there is none.
    pub function: Option<Expr>,
    /// When this holds, the output floats.
    pub three_state: Option<Expr>,
}

/// The bit that a flop or latch stores.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub is_latch: bool,
    /// A flop takes `next` when this rises; a latch follows `next` while this holds.
    pub clock: Expr,
    pub next: Expr,
    /// Asynchronous: the bit is 0 while this holds.
    pub clear: Option<Expr>,
    /// Asynchronous: the bit is 1 while this holds.
    pub preset: Option<Expr>,
    /// The bit while both hold.
    pub both: Logic,
}

/// The pins of an integrated clock gate, by index. Its `State` and output function describe it as well.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClockGate {
    pub clock: usize,
    pub enable: usize,
    pub test_enable: Option<usize>,
    pub output: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CellType {
    pub name: String,
    pub style: Style,
    pub pins: Vec<Pin>,
    pub state: Option<State>,
    pub clock_gate: Option<ClockGate>,
    /// In the library's unit, or in two-input NAND gates for a type of no library.
    pub area: f64,
    pub dont_use: bool,
}
