//! The most that a design may hold. Each is far above real designs, and is checked before memory is spent.

use crate::Error;

/// Bits in a bus, a constant or a repetition.
pub const WIDTH: usize = 1 << 20;
/// Levels of brackets, groups, instances, includes, macros or file lists.
pub const NESTING: usize = 128;
/// Cells, instances and nets of the flat design, together.
pub const ELABORATED: u64 = 50_000_000;
/// Bytes in all the names of the flat design.
pub const NAME_BYTES: u64 = 4 << 30;
/// Bits that Verilog may connect, beyond one for each byte of its text.
pub const CONNECTED_BITS: usize = 1 << 21;
/// Bytes that macros and files that are included again may add to Verilog.
pub const EXPANSION: usize = 64 << 20;
/// Bits of RTL memories that become flops.
pub const MEMORY_BITS: u64 = 1 << 21;
/// Pins of all the cells of a Liberty file.
pub const LIBRARY_PINS: usize = 1 << 20;

/// The error for `what`, a plural, being past its limit.
pub fn exceeded(what: &str, limit: impl std::fmt::Display) -> Error {
    Error::input(format!("there are more {what} than the limit of {limit}"))
        .remedy("no real design comes near this: look for a mistake here")
}
