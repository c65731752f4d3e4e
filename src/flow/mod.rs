//! The steps that each command runs.

pub mod atpg;
mod candidate;
pub mod check;
mod choose;
mod design;
pub mod explore;
pub mod export;
pub mod faultsim;
mod folder;
pub mod given;
pub mod insert;
mod outcome;
pub mod relax;
mod request;

pub use design::Design;
pub use folder::Folder;
pub use outcome::Outcome;
