//! Cubes, pattern sets, and the load and unload maps.

mod file;
mod load;
mod set;
mod unload;

pub use file::{Columns, Rows};
pub use load::{Block, Form, LoadMap};
pub use set::{Care, Cube, Pattern, Status, TestSet, Vector};
pub use unload::{Exit, UnloadMap};
