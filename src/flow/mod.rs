//! The steps that each command runs.

mod folder;
mod outcome;

pub use folder::Folder;
pub use outcome::Outcome;
