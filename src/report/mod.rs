//! What a run found: the summary, JSON and HTML.

mod faults;
pub mod summary;
pub mod undetected;

pub use faults::Faults;

/// The version of `report.json`. Fields may be added within one.
pub const SCHEMA: u32 = 1;
