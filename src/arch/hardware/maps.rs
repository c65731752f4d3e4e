//! The load and unload maps of a plan's modes.

use rustc_hash::FxHashMap;

use super::paths::{Line, Paths};
use super::{Compactor, Feed, Misr, Mode, Order, Plan};
use crate::patterns::{Block, Exit, Form, LoadMap, UnloadMap};

impl Mode {
    /// The load order of a chain.
    pub fn order(&self, chain: usize) -> Order {
        self.orders.get(chain).copied().unwrap_or_default()
    }
}

impl Plan {
    /// The shift cycles that fill every cell under a wiring, a ring's lead-in apart.
    pub fn depth(&self, wiring: usize) -> usize {
        Paths::new(self, wiring).depth()
    }

    /// For each chain, the cells from a feed up to its last under a wiring.
    pub fn depths(&self, wiring: usize) -> Vec<usize> {
        let mut depths = vec![0; self.chains.len()];
        for line in Paths::new(self, wiring).lines {
            line.ends.iter().for_each(|&(position, chain)| depths[chain] = line.before + position + 1);
        }
        depths
    }

    /// The MISR that takes a mode's responses, if one does.
    pub fn misr_of(&self, mode: usize) -> Option<Misr> {
        self.compactor.register().filter(|_| self.modes[mode].direct.is_empty() && !self.chains.is_empty())
    }

    /// The mode's `cycles` must be at least its wiring's `depth`.
    pub fn load_map(&self, mode: usize) -> LoadMap {
        let mode = &self.modes[mode];
        let paths = Paths::new(self, mode.wiring);
        // For each cell, the feed and the cycle that its value comes from.
        let mut sources = vec![None; self.inverted.len()];
        let mut inverted = paths.parity.clone();
        for line in &paths.lines {
            let (feed, cycles) = (paths.lines[line.root].feed, mode.cycles - line.before);
            let slots = line.tree.map(|(chain, tree)| {
                let order = mode.order(chain);
                tree.slots(Order { first: order.path(line.before), ..order }, cycles)
            });
            for (position, &cell) in line.cells.iter().enumerate() {
                let cycle = slots.as_ref().map_or(cycles - 1 - position, |slots| slots[position] as usize);
                sources[cell as usize] = Some((feed, cycle));
                inverted[cell as usize] ^= matches!(feed, Feed::Pins { inverted: true, .. });
            }
        }
        let sources: Vec<_> = sources.into_iter().map(|source| source.expect("a feed reaches it")).collect();
        let variables = mode.cycles * mode.pins;
        if sources.iter().any(|(feed, _)| matches!(feed, Feed::Ring { .. })) {
            let map = LoadMap::from_blocks(variables, vec![self.dense_block(mode, &sources)], inverted);
            return map.with_ties(self.followers(&sources));
        }
        let form =
            |(&(feed, cycle), inverted)| Form { variables: sent(mode, feed, cycle).collect(), inverted };
        LoadMap::from_forms(variables, &sources.iter().zip(inverted).map(form).collect::<Vec<_>>())
    }

    /// The cells that have the source of a cell in an earlier chain, each with the first such cell.
    fn followers(&self, sources: &[(&Feed, usize)]) -> Vec<(u32, u32)> {
        let (cells, mut firsts) = (self.chains.iter().flat_map(|chain| &chain.cells), FxHashMap::default());
        let pairs = cells.map(|&cell| (cell, *firsts.entry(sources[cell as usize]).or_insert(cell)));
        pairs.filter(|(cell, first)| cell != first).collect()
    }

    /// All cells as one system, by running the ring on 64 variables at a time.
    fn dense_block(&self, mode: &Mode, sources: &[(&Feed, usize)]) -> Block {
        let ring = self.ring.as_ref().expect("a plan with ring feeds has a ring");
        let variables = (0..(mode.cycles * mode.pins) as u32).collect();
        let mut block = Block { variables, cells: (0..sources.len() as u32).collect(), rows: Vec::new() };
        let words = block.words();
        // For each cycle and stage, its row.
        let mut states = vec![0u64; mode.cycles * ring.stages * words];
        for word in 0..words {
            let mut state = vec![0; ring.stages];
            for cycle in 64 * word / mode.pins..mode.cycles {
                let sent = cycle * mode.pins..(cycle + 1) * mode.pins;
                ring.step(
                    &mut state,
                    sent.map(|variable| u64::from(variable / 64 == word) << (variable % 64)),
                );
                for (stage, &value) in state.iter().enumerate() {
                    states[(cycle * ring.stages + stage) * words + word] = value;
                }
            }
        }
        block.rows = vec![0; words * sources.len()];
        for (row, &(feed, cycle)) in block.rows.chunks_mut(words).zip(sources) {
            sent(mode, feed, cycle).for_each(|variable| row[variable as usize / 64] ^= 1 << (variable % 64));
            let Feed::Ring { stages } = feed else { continue };
            for &stage in stages {
                let state = &states[(cycle * ring.stages + stage as usize) * words..];
                row.iter_mut().zip(state).for_each(|(sum, word)| *sum ^= word);
            }
        }
        block
    }

    /// For each cell, where its captured value reaches a pin or the compactor.
    pub fn exits(&self, mode: usize) -> Vec<Vec<Exit>> {
        exits(&Paths::new(self, self.modes[mode].wiring), &self.modes[mode])
    }

    pub fn unload_map(&self, mode: usize) -> UnloadMap {
        let mode = &self.modes[mode];
        let paths = Paths::new(self, mode.wiring);
        match (&self.compactor, self.compactor.register()) {
            _ if !mode.direct.is_empty() => UnloadMap::Direct,
            (Compactor::Misr { columns, .. }, Some(misr)) => {
                UnloadMap::Signature(weights(&paths, mode, misr, columns))
            }
            (Compactor::Xor { columns }, _) => {
                UnloadMap::Space { columns: columns.clone(), exits: exits(&paths, mode) }
            }
            _ => UnloadMap::Direct,
        }
    }
}

/// The variables that a feed takes straight from the pins in a cycle. Pins that the mode does not use are 0.
fn sent<'a>(mode: &'a Mode, feed: &'a Feed, cycle: usize) -> impl Iterator<Item = u32> + 'a {
    let pins = if let Feed::Pins { pins, .. } = feed { &pins[..] } else { &[] };
    pins.iter().filter(|&&pin| (pin as usize) < mode.pins).map(move |pin| (cycle * mode.pins) as u32 + pin)
}

/// A line's cells as if they were in series: a value at position `p` leaves one cycle after that at `p + 1`.
fn in_leaving_order(line: &Line, mode: &Mode) -> Vec<u32> {
    let mut cells = line.cells.clone();
    if let Some((chain, tree)) = line.tree {
        for (exit, &cell) in tree.exits(mode.order(chain)).into_iter().zip(&line.cells) {
            cells[line.cells.len() - 1 - exit as usize] = cell;
        }
    }
    cells
}

fn weights(paths: &Paths, mode: &Mode, misr: Misr, columns: &[u64]) -> Vec<u64> {
    let mut weights = vec![0; paths.parity.len()];
    // What an error weighs that is about to enter each line.
    let mut entering = vec![0; paths.lines.len()];
    let to_the_end = misr.after(mode.cycles - 1);
    for (index, line) in paths.lines.iter().enumerate().rev() {
        let mut added = vec![0; line.cells.len()];
        line.ends.iter().for_each(|&(at, chain)| added[at] ^= misr.times(columns[chain], to_the_end));
        line.branches.iter().for_each(|&(at, branch)| added[at] ^= entering[branch]);
        for (cell, added) in in_leaving_order(line, mode).into_iter().zip(added).rev() {
            weights[cell as usize] = entering[index] ^ added;
            entering[index] = misr.step_back(weights[cell as usize]);
        }
    }
    weights
}

fn exits(paths: &Paths, mode: &Mode) -> Vec<Vec<Exit>> {
    let mut exits = vec![Vec::new(); paths.parity.len()];
    // Where a value leaves that is about to enter each line.
    let mut entering: Vec<Vec<Exit>> = vec![Vec::new(); paths.lines.len()];
    for (index, line) in paths.lines.iter().enumerate().rev() {
        let (mut ends, mut branches) =
            (line.ends.iter().rev().peekable(), line.branches.iter().rev().peekable());
        let mut ahead = Vec::new();
        for (position, cell) in in_leaving_order(line, mode).into_iter().enumerate().rev() {
            if let Some(&(_, chain)) = ends.next_if(|end| end.0 == position)
                && (mode.direct.is_empty() || mode.direct.contains(&(chain as u32)))
            {
                ahead.push(Exit { chain: chain as u32, cycle: 0 });
            }
            while let Some(&(_, branch)) = branches.next_if(|branch| branch.0 == position) {
                ahead.append(&mut entering[branch]);
            }
            exits[cell as usize].clone_from(&ahead);
            ahead.iter_mut().for_each(|exit| exit.cycle += 1);
        }
        entering[index] = ahead;
    }
    exits
}
