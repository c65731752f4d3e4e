//! The architectures: what their hardware is, and a planner for each.

pub mod hardware;
