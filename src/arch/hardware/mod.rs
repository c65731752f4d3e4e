//! The scan hardware of every architecture, as data, and what it does in each cycle.

mod plan;

pub use plan::{Chain, Compactor, Controller, DoubleTree, Feed, Hold, Mode, Order, Plan, Ring};
