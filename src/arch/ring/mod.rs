//! The ring decompressor: a ring generator and a phase shifter.

mod broadcast;
mod capacity;
mod generator;
pub mod options;
mod planner;
pub(super) mod wiring;

use super::builder::PlanBuilder;
use super::codec::Codec;
use super::context::Context;
use super::options::{ArchOptions, Given, number};
use crate::Result;

pub struct RingDecompressor;

impl Codec for RingDecompressor {
    fn plan(&self, context: &Context, options: &ArchOptions, _quick: bool) -> Result<PlanBuilder> {
        planner::plan(context, options)
    }

    fn sketch(&self, context: &Context, options: &ArchOptions) -> Result<PlanBuilder> {
        planner::plan(context, options)
    }

    fn is_lean(&self, _context: &Context) -> bool {
        true
    }

    fn save_area(&self, context: &Context, options: &mut ArchOptions) {
        if options.ring.ring_size.is_none() && !options.no_bypass {
            options.ring.ring_size = planner::fewer_stages(context, options);
        }
    }

    fn own_options(&self, options: &ArchOptions) -> Vec<Option<Given>> {
        vec![
            number("ring-size", options.ring.ring_size),
            number("lead-in", options.ring.lead_in),
            options.ring.broadcast.then_some(("broadcast", None)),
        ]
    }

    fn shared_options(&self) -> &'static [&'static str] {
        &["keep-order", "random-patterns"]
    }

    fn pins(&self, _context: &Context, options: &ArchOptions) -> usize {
        planner::pins(options)
    }

    /// A long cube takes a longer load, so the usual one can be short.
    fn bits_per_load(&self, _cells: usize, longest_cube: usize) -> usize {
        longest_cube / 8
    }
}
