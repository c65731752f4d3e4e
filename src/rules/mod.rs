//! What stops a flop being scanned, and the fixes.

mod testable;

pub use testable::{ChipPin, Domain, Finding, Role, ScanCell, Testable};
