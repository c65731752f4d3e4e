//! A design that is ready for scan chains.

use serde::{Deserialize, Serialize};

use crate::netlist::{CellId, NetId, Netlist};

/// The repaired design, before its flops are chained.
///
/// With the pins at their `Role`'s shift values, every scan cell is clocked by the leading edge of its
/// domain's pin and no set or reset is active.
#[derive(Clone, Debug)]
pub struct Testable {
    pub netlist: Netlist,
    /// In the design's order; added wrapper, control and observation cells come last.
    pub cells: Vec<ScanCell>,
    pub domains: Vec<Domain>,
    /// Every bit of every port of `netlist`, in port order.
    pub pins: Vec<ChipPin>,
    /// The scan-enable input, which the rules add because clock gates need it.
    pub scan_enable: NetId,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub struct ScanCell {
    pub cell: CellId,
    pub domain: usize,
    /// The output net whose value is "the cell's value" everywhere, and whose name is the cell's.
    pub output: NetId,
    /// Whether `output` takes the inverse of the data pin.
    pub inverting: bool,
}

/// Scan cells on one clock tree. Between two domains the skew may be anything up to a pulse's width.
#[derive(Clone, Debug)]
pub struct Domain {
    /// The clock, in `Testable::pins`.
    pub pin: usize,
}

#[derive(Clone, Debug)]
pub struct ChipPin {
    pub net: NetId,
    pub role: Role,
}

/// What the tester does with a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// An input that each pattern sets for its capture cycle.
    Data,
    /// Pulsed in every shift cycle, and in the capture cycles of the patterns that say so.
    Clock {
        idle: bool,
    },
    /// At `idle` during shift; each pattern sets it for its capture cycle.
    Reset {
        idle: bool,
    },
    /// Held for the whole test: the test-mode pin, a constrained input or a wrapped one.
    Constant(bool),
    ScanEnable,
    /// Strobed in each capture cycle, before the clock.
    Output,
    /// Neither driven nor strobed.
    Ignored,
}

/// One thing that would break scan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// A stable name in kebab case, such as `gated-clock`.
    pub rule: String,
    pub instance: String,
    pub cause: String,
    /// What `insert` does about it.
    pub repair: String,
}
