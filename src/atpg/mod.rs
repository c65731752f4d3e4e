//! Test generation under load and unload maps: structural search, SAT, dynamic and static compaction.
//!
//! `Engine::new` (in `survey`) finds which faults have a test, and `Engine::generate` (in `generate`) makes the
//! patterns.

mod best_fill;
mod bound;
mod compaction;
mod detections;
mod echoes;
mod encodable;
mod engine;
mod equations;
mod fill;
mod generate;
mod generator;
mod job;
mod masks;
mod options;
mod pack;
mod pool;
mod reach;
mod rebuild;
mod repeat;
mod round;
mod sat;
mod search;
mod solve;
mod survey;
mod testability;
#[cfg(test)]
mod tests;
mod witness;

pub use engine::Engine;
pub use job::{CodecMode, Job};
pub use options::{AtpgOptions, Effort, Fill};
