//! The steps that each command runs.

pub mod check;
mod folder;
mod outcome;

pub use folder::Folder;
pub use outcome::Outcome;
