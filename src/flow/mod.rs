//! The steps that each command runs.

pub mod atpg;
pub mod check;
mod design;
pub mod export;
pub mod faultsim;
mod folder;
pub mod given;
mod outcome;
pub mod relax;

pub use design::Design;
pub use folder::Folder;
pub use outcome::Outcome;
