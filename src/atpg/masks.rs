//! Choosing the chains that a space compactor ignores while one pattern's response leaves.
//!
//! One vector is simulated with a different mask in each lane: first a spread of guesses, then the neighbours of the
//! best one. One guess opens a single chain that the pattern's own fault reaches, so that fault is always seen.

use rand::Rng;

use super::Engine;
use super::batch::Wide;
use super::judge::{Judge, Tally};
use crate::patterns::{Pattern, UnloadMap};

const CLIMBS: usize = 6;

/// Gives the mask, and narrows `seen`, the faults that reach a cell or an output, to those that then reach a pin.
/// The `previous` mask wins a tie, because the tester need not send it again.
pub fn choose(
    engine: &Engine,
    judge: &mut Judge,
    unload: &UnloadMap,
    pattern: &Pattern,
    previous: &[u32],
    primary: Option<u32>,
    seen: &mut Vec<u32>,
) -> Vec<u32> {
    let UnloadMap::Space { columns, exits } = unload else { return Vec::new() };
    let chains = 0..columns.len() as u32;
    judge.load(Wide::ALL, |at| Wide::splat(pattern.inputs[at]));
    let mut unknowns = vec![0usize; columns.len()];
    for (_, exits) in exits.iter().enumerate().filter(|(cell, _)| judge.unknown(*cell).any()) {
        exits.iter().for_each(|exit| unknowns[exit.chain as usize] += 1);
    }
    let mut dirty: Vec<u32> = chains.clone().filter(|&chain| unknowns[chain as usize] > 0).collect();
    dirty.sort_by_key(|&chain| std::cmp::Reverse(unknowns[chain as usize]));

    let mut masks = vec![previous.to_vec(), Vec::new()];
    masks.extend((1..=16).map(|share| dirty[..dirty.len() * share / 16].to_vec()));
    let effects = primary.map(|fault| judge.effects(fault)).unwrap_or_default();
    let reached =
        effects.iter().filter(|effect| effect.flipped.any()).filter_map(|effect| exits.get(effect.output));
    for open in reached.flatten().map(|exit| exit.chain).take(8) {
        masks.push(dirty.iter().copied().filter(|&chain| chain != open).collect());
        masks.push(chains.clone().filter(|&chain| chain != open).collect());
    }
    let mut random = engine.random(pattern.inputs.count_ones() as u64);
    let mut climbs = 0;
    loop {
        let lanes = judge.detect(seen, unload, masks.iter().map(Vec::as_slice));
        let used = Wide::below(masks.len());
        let own = seen
            .iter()
            .zip(&lanes)
            .find(|(fault, _)| Some(**fault) == primary)
            .map_or(used, |hit| *hit.1 & used);
        let tally =
            Tally::of(seen.iter().zip(&lanes).map(|(&fault, &lanes)| (lanes, engine.rarity[fault as usize])));
        let best = tally.best(own).or(tally.best(used)).unwrap_or(0);
        let mut mask = masks.swap_remove(best);
        mask.sort_unstable();
        if climbs == CLIMBS || (climbs > 0 && best == 0) || lanes.iter().all(|lanes| lanes.get(best)) {
            let mut lanes = lanes.into_iter();
            seen.retain(|_| lanes.next().is_some_and(|lanes| lanes.get(best)));
            return mask;
        }
        climbs += 1;
        masks = vec![mask; Wide::COUNT];
        for (lane, mask) in masks.iter_mut().enumerate().skip(1) {
            for _ in 0..1 + lane / 128 {
                let chain = random.random_range(chains.clone());
                match mask.iter().position(|&masked| masked == chain) {
                    Some(at) => drop(mask.swap_remove(at)),
                    None => mask.push(chain),
                }
            }
        }
    }
}
