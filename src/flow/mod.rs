//! The steps that each command runs.

pub mod atpg;
pub mod check;
mod design;
mod folder;
mod outcome;

pub use design::Design;
pub use folder::Folder;
pub use outcome::Outcome;
