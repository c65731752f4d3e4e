//! The test as the tester applies it, cycle by cycle, and the files that are printed from it.

pub mod stil;
