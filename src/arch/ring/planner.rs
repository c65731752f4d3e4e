//! The ring decompressor, as in embedded deterministic test.
//!
//! A load may take more or fewer lead-in cycles with no change to the hardware, so each length is a mode, and a
//! pattern stores about as many bits as its cube needs.

use std::ops::RangeInclusive;

use super::broadcast::Broadcast;
use super::capacity::{Depths, spread};
use crate::arch::builder::PlanBuilder;
use crate::arch::context::Context;
use crate::arch::hardware::{Mode, Ring};
use crate::arch::layout::Layout;
use crate::arch::options::ArchOptions;
use crate::arch::reorder;
use crate::arch::stitching::{Stitching, chain_count};
use crate::arch::wiring::area::{Prices, standard_cells};
use crate::{Error, Result, tunables};

pub fn pins(options: &ArchOptions) -> usize {
    options.scan_in.unwrap_or(tunables::DEFAULT_PINS).min(64)
}

/// The lead-in of a usual load. A few bits serve the first cycles, and a cube that needs more takes a longer load.
fn usual_lead(length: usize, chains: usize, pins: usize) -> usize {
    (length / 3).clamp(2, ((chains / 8).clamp(8, 16) / pins).max(2))
}

/// Short chains, each in the direction that suits the ring, which costs no wire. A ring is empty when a load starts, so
/// the cells that tests set most often go towards the scan-in, unless that crowds the long cubes.
fn stitch(context: &Context, options: &ArchOptions, count: usize) -> Broadcast {
    let turn = |layout: &Layout, chains: &mut [Vec<u32>]| {
        reorder::turn(context, layout, chains);
        spread(chains, context.longest_cubes(), pins(options), |chain| reorder::may_turn(layout, chain));
    };
    if !options.ring.broadcast || context.twins().is_empty() {
        return Broadcast::none(Stitching::short_and(context, options, count, turn).chains);
    }
    let layout = context.followed(options);
    let order = layout.map_or(&context.order, |layout| &layout.tour);
    let mut broadcast = Broadcast::new(order, context.twins(), count);
    if let Some(layout) = layout {
        broadcast.turn(|chains| turn(layout, chains));
        reorder::part_from_wrappers(context, layout, &mut broadcast.chains);
    }
    broadcast
}

pub fn plan(context: &Context, options: &ArchOptions) -> Result<PlanBuilder> {
    let chains = chain_count(context, options)?.unwrap_or(1);
    if options.ring.broadcast && options.keep_order.is_some() {
        return Err(Error::input("--broadcast orders the cells anew, which --keep-order forbids")
            .remedy("leave out one of them"));
    }
    let broadcast = stitch(context, options, chains);
    let stitching = Stitching { chains: broadcast.chains.clone(), polarity: Vec::new() };
    let (length, pins) = (stitching.length(), pins(options));
    let lead = options.ring.lead_in.unwrap_or(usual_lead(length, chains, pins));
    let stages = match options.ring.ring_size {
        Some(wanted) if nearest_size(wanted, pins) != wanted => {
            return Err(Error::input(format!(
                "no ring of {wanted} stages can be built for {pins} scan-in pins"
            ))
            .remedy(format!("use --ring-size {}", nearest_size(wanted, pins))));
        }
        Some(wanted) => wanted,
        // Area does not count, or `fewer_stages` would have chosen.
        None => {
            let need = needs(context, &stitching.chains, pins).into_iter().max().unwrap_or(0);
            let usual = *sizes(context, options, chains, length).end();
            nearest_size(need * tunables::RING_ROOM, pins).max(usual)
        }
    };
    // Once the ring is full, more lead-in adds no freedom.
    let longest = stages.div_ceil(pins) + 2;
    let (lead, ring) = (lead.min(longest), Ring::new(stages, pins));
    let mut builder = PlanBuilder::new(context, options, &stitching);
    let feeds = broadcast.share(ring.phase_shifter(chains - broadcast.followers()));
    builder.plan.ring = Some(ring);
    let base = builder.wire("ring", pins, feeds).clone();
    builder.plan.modes.clear();

    // Each load is about a sixth longer than the one before.
    let longer = |&lead: &usize| Some(lead + (length + lead).div_ceil(6));
    let mut leads = vec![longest, lead.div_ceil(2), lead.div_ceil(4)];
    leads.extend(
        std::iter::successors(Some(lead), longer)
            .take_while(|&lead| lead < longest)
            .take(tunables::RING_LOAD_LENGTHS),
    );
    leads.sort_unstable();
    leads.dedup();
    let name = |lead: usize| format!("ring{}", length + lead);
    builder.plan.modes.extend(leads.iter().map(|&lead| Mode {
        name: name(lead),
        cycles: length + lead,
        ..base.clone()
    }));
    builder.floors = leads.iter().position(|&other| other == lead).into_iter().collect();
    builder.notes.push(format!("the ring has {stages} stages; a usual load has {lead} lead-in cycles"));
    builder.notes.extend(options.ring.broadcast.then(|| match broadcast.followers() {
        0 => {
            "--broadcast found no identical blocks with a chain's length of cells that can share bits".into()
        }
        followers => format!("{followers} of {chains} chains take the bits of a chain in an identical block"),
    }));
    Ok(builder)
}

fn nearest_size(wanted: usize, pins: usize) -> usize {
    Ring::sizes().find(|&size| size >= wanted.max(2 * pins)).or(Ring::sizes().last()).unwrap_or(wanted)
}

/// The sizes that are of use. The least has enough sets of three stages for the chains. The greatest holds the longest cube, beside the bits
/// that arrive during a load.
fn sizes(context: &Context, options: &ArchOptions, chains: usize, length: usize) -> RangeInclusive<usize> {
    let pins = pins(options);
    let least = (options.ring.lead_in.unwrap_or(0) * pins).max((chains / 2).clamp(32, 64));
    let most = (context.longest_cube() + tunables::RING_MARGIN).saturating_sub(length * pins / 2).max(least);
    nearest_size(least, pins)..=nearest_size(most, pins)
}

/// The stages that the longest cube of each plain-scan pattern needs on these chains.
fn needs(context: &Context, chains: &[Vec<u32>], pins: usize) -> Vec<usize> {
    let depths = Depths::new(chains, pins);
    context.longest_cubes().iter().map(|cube| depths.stages_for(cube)).collect()
}

/// A ring that leaves the longest cubes to the serial mode, if their patterns cost less than its other stages would.
pub fn fewer_stages(context: &Context, options: &ArchOptions) -> Option<usize> {
    let (chains, pins) = (chain_count(context, options).ok()??, pins(options));
    let length = context.cells().div_ceil(chains);
    let sizes = sizes(context, options, chains, length);
    if sizes.start() == sizes.end() {
        return Some(*sizes.end());
    }
    let needs = needs(context, &stitch(context, options, chains).chains, pins);
    let netlist = &context.testable.netlist;
    let stage_percent = 100.0 * Prices::new(netlist).reset_flop / standard_cells(netlist);
    let cost = |&stages: &usize| {
        let serial = needs.iter().filter(|&&need| need > stages).count();
        let loads = needs.len() + serial * chains / pins;
        (loads as f64).ln() + tunables::WORTH_OF_AREA * stage_percent * stages as f64
    };
    Ring::sizes().filter(|size| sizes.contains(size)).min_by(|a, b| cost(a).total_cmp(&cost(b)))
}
