//! Double-tree scan, after Chen, Seth, Bhattacharya and Xiang, "A Unified Solution to Scan Test Volume, Time, and
//! Power Minimization".
//!
//! The paper clusters flops that have no common successor. Here the same aim, that flops which take the same bit
//! do not disagree, is pursued on the cubes themselves. Its stages are modes: plain broadcast, one setting bit a
//! tree, any order for each tree, and serial.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Options;
use super::context::Context;
use super::draft::{Draft, pin};
use super::hardware::{DoubleTree, Mode, Order};
use super::layout::{Layout, chain_count, split};
use crate::atpg::Fill;
use crate::{Error, Result};

const MOST_SETTINGS: usize = 8;

pub fn draft(context: &Context, options: &Options, quick: bool) -> Result<Draft> {
    let mut layout = Layout { chains: trees(context, options)?, polarity: Vec::new() };
    let shape = |cells: &Vec<u32>| DoubleTree::new(cells.len(), options.tree_levels.unwrap_or(24));
    let shapes: Vec<DoubleTree> = layout.chains.iter().map(shape).collect();
    let mut draft = build(context, options, &layout, &shapes);
    if options.keep_order.is_none() {
        // Each place's column is the tester bit that it ends with under plain broadcast.
        let (map, places) = (draft.plan.load_map(0), &layout.chains);
        let slots = layout.placement(|chain, position| {
            map.blocks()[map.place(places[chain][position] as usize).0].variables[0] as usize
        });
        layout.arrange(context, &slots, false, quick);
        draft = build(context, options, &layout, &shapes);
    }

    let engine = context.engine;
    let mut beyond = engine.beyond(&draft.plan.load_map(0), engine.testable());
    let mut random = Xoshiro256PlusPlus::seed_from_u64(context.options.seed);
    let (base, mut idle) = (draft.plan.modes[0].clone(), 0);
    for trial in 0..if quick { 4 } else { 12 * context.effort() } {
        // Two settings are kept even where every fault is reached, to apply stored data again.
        let wanted = !beyond.is_empty() || draft.plan.modes.len() < 3;
        if !wanted || idle > 4 * context.effort() || draft.plan.modes.len() == MOST_SETTINGS {
            break;
        }
        let order = |(tree, shape): (usize, &DoubleTree)| {
            let paths = 1u32 << shape.levels.len();
            match trial {
                0 | 1 if tree >> trial & 1 == 1 => Order { first: paths - 1, reverse: paths > 1 },
                0 | 1 => Order::default(),
                _ => Order { first: random.random_range(0..paths), reverse: paths > 1 && random.random() },
            }
        };
        let orders: Vec<Order> = shapes.iter().enumerate().map(order).collect();
        if draft.plan.modes.iter().any(|mode| mode.orders == orders) {
            continue;
        }
        let modes = draft.plan.modes.len();
        draft.plan.modes.push(Mode { name: format!("orders{modes}"), orders, ..base.clone() });
        let left = engine.beyond(&draft.plan.load_map(modes), &beyond);
        if left.len() == beyond.len() && trial >= 2 {
            draft.plan.modes.pop();
            idle += 1;
        }
        beyond = left;
    }
    Ok(draft)
}

fn build(context: &Context, options: &Options, layout: &Layout, shapes: &[DoubleTree]) -> Draft {
    let mut draft = Draft::new(context, options, layout);
    draft.plan.inverted.fill(false);
    draft.plan.chains.iter_mut().zip(shapes).for_each(|(chain, shape)| chain.tree = Some(shape.clone()));
    draft.wire("broadcast", 1, vec![pin(0); shapes.len()]);
    (draft.fill, draft.repeats) = (Fill::Adjacent, true);
    draft
}

/// The cells of each tree. A tree stays within one clock domain.
fn trees(context: &Context, options: &Options) -> Result<Vec<Vec<u32>>> {
    let mut order = context.order.clone();
    order.sort_by_key(|&cell| context.domain(cell));
    let domains: Vec<&[u32]> = order.chunk_by(|&a, &b| context.domain(a) == context.domain(b)).collect();
    let mut counts = vec![1; domains.len()];
    if let Some(length) = options.chain_length {
        counts = domains.iter().map(|cells| cells.len().div_ceil(length)).collect();
    } else {
        let (trees, least) = (chain_count(context, options)?.unwrap_or(domains.len()), domains.len());
        if trees < least {
            return Err(Error::input(format!(
                "a double tree stays within one clock domain, and the design has {least}"
            ))
            .remedy(format!("use --chains {least} or more")));
        }
        for _ in least..trees {
            let longest = (0..least).max_by_key(|&at| domains[at].len().div_ceil(counts[at])).unwrap_or(0);
            counts[longest] += 1;
        }
    }
    Ok(domains.iter().zip(counts).flat_map(|(cells, count)| split(cells, count)).collect())
}
