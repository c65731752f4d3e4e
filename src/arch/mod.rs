//! The codecs: how tester bits become cell values, and captured values become what the tester sees.
//!
//! Each has a folder with its options, its planner and any hardware of its own, behind the trait in `codec`. All
//! planners make a `hardware::Plan`, from which the maps, the wiring and the tester's operations follow.

mod builder;
mod catalogue;
mod codec;
mod context;
mod dts;
mod feeds;
pub mod hardware;
mod illinois;
mod layout;
mod options;
mod planner;
mod reorder;
mod ring;
mod scan;
mod sizes;
mod stitching;
mod tree;
mod twins;
pub mod wiring;
mod xor;

pub use self::codec::Concerns;
pub use self::context::Context;
pub use self::dts::options::DtsOptions;
pub use self::illinois::options::{IllinoisMode, IllinoisOptions};
pub use self::layout::{Layout, shift_class};
pub use self::options::{Arch, ArchOptions, Compaction};
pub use self::planner::{Planned, codec_modes, drop_idle_modes, plan, sketch};
pub use self::ring::options::RingOptions;
pub use self::scan::kept::kept_plan;
pub use self::scan::planner::load_plainly;
pub use self::sizes::{Ladder, ladders};
pub use self::tree::options::TreeOptions;
pub use self::xor::options::{Network, XorOptions};
