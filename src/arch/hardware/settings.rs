//! The configuration register: which of its bits select the route, the load orders and the masks.

use std::ops::Range;

use super::paths::Paths;
use super::{Compactor, Feed, Mode, Plan};
use crate::{Error, Result};

/// What the muxes at the chains' heads and at the scan-out pins select.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    pub wiring: usize,
    pub direct: Vec<u32>,
}

/// The layout of the configuration register. Bit `cycle * lanes + pin` is sent in that cycle on that pin.
#[derive(Clone, Debug)]
pub struct Settings {
    pub routes: Vec<Route>,
    /// The number of a route, the lowest bit first.
    pub route: Range<usize>,
    /// For each chain that is a double tree with branches: its first path, then whether it counts down.
    pub orders: Vec<Range<usize>>,
    /// For each chain, whether the XOR compactor ignores it.
    pub masks: Range<usize>,
    /// The scan-in pins that load it, and the cycles that this takes.
    pub lanes: usize,
    pub cycles: usize,
    pub has_misr: bool,
}

impl Settings {
    /// Whether the chip needs a configuration clock, which also starts and stops a MISR.
    pub fn has_clock(&self) -> bool {
        self.cycles > 0 || self.has_misr
    }

    pub fn bits(&self) -> usize {
        self.lanes * self.cycles
    }

    pub fn route_of(&self, mode: &Mode) -> usize {
        let found = self.routes.iter().position(|r| r.wiring == mode.wiring && r.direct == mode.direct);
        found.expect("the mode is one of the plan's")
    }

    /// What the register holds for a mode with these chains masked.
    pub fn word(&self, mode: &Mode, masked: &[u32]) -> Vec<bool> {
        let mut word = vec![false; self.bits()];
        let mut set = |field: &Range<usize>, value: usize| {
            field.clone().enumerate().for_each(|(bit, at)| word[at] = value >> bit & 1 == 1);
        };
        set(&self.route, self.route_of(mode));
        for (chain, field) in self.orders.iter().enumerate().filter(|(_, field)| !field.is_empty()) {
            let (order, paths) = (mode.order(chain), 1 << (field.len() - 1));
            set(field, order.first as usize % paths + usize::from(order.reverse) * paths);
        }
        if !self.masks.is_empty() && mode.direct.is_empty() {
            masked.iter().for_each(|&chain| word[self.masks.start + chain as usize] = true);
        }
        word
    }
}

impl Plan {
    pub fn settings(&self) -> Settings {
        let mut routes = Vec::new();
        for mode in &self.modes {
            let route = Route { wiring: mode.wiring, direct: mode.direct.clone() };
            if !routes.contains(&route) {
                routes.push(route);
            }
        }
        let mut bits = 0;
        let mut field = |width: usize| {
            bits += width;
            bits - width..bits
        };
        let route = field(routes.len().next_power_of_two().trailing_zeros() as usize);
        let levels = self.chains.iter().map(|chain| chain.tree.as_ref().map_or(0, |tree| tree.levels.len()));
        let orders = levels.map(|levels| field(levels + usize::from(levels > 0))).collect();
        let compacts = !self.chains.is_empty() && routes.iter().any(|route| route.direct.is_empty());
        let has_masks = compacts && matches!(self.compactor, Compactor::Xor { .. });
        let masks = field(if has_masks { self.chains.len() } else { 0 });
        let cycles = bits.div_ceil(self.scan_in.max(1));
        let has_misr = compacts && matches!(self.compactor, Compactor::Misr { .. });
        Settings { routes, route, orders, masks, lanes: bits.div_ceil(cycles.max(1)), cycles, has_misr }
    }

    /// Checks all that the maps, the hardware and the tester program rely on.
    pub fn check(&self) -> Result<()> {
        self.flaw().map_or(Ok(()), |flaw| Err(Error::failed(format!("the plan cannot be built: {flaw}"))))
    }

    fn flaw(&self) -> Option<&'static str> {
        let mut cells: Vec<u32> = self.chains.iter().flat_map(|chain| chain.cells.iter().copied()).collect();
        cells.sort_unstable();
        if !cells.into_iter().eq(0..self.inverted.len() as u32) {
            return Some("a scan cell is not in exactly one chain");
        }
        for chain in &self.chains {
            let inverts = || chain.cells.iter().any(|&cell| self.inverted[cell as usize]);
            if chain.cells.is_empty() {
                return Some("a chain is empty");
            } else if chain.tree.as_ref().is_some_and(|tree| tree.flops() != chain.cells.len() || inverts()) {
                return Some("a double tree does not fit its cells");
            } else if self.modes.iter().any(|mode| mode.wiring >= chain.feeds.len()) {
                return Some("a chain has no feed for a mode");
            } else if !chain.feeds.iter().all(|feed| self.exists(feed)) {
                return Some("a feed names what is not there");
            }
        }
        let fits = match &self.compactor {
            Compactor::None => {
                self.chains.is_empty() || self.modes.iter().all(|mode| !mode.direct.is_empty())
            }
            Compactor::Misr { columns, .. } => columns.len() == self.chains.len() && self.scan_out > 0,
            Compactor::Xor { columns } => {
                let on_pins =
                    |column: &u64| (1..=self.scan_out).contains(&(64 - column.leading_zeros() as usize));
                columns.len() == self.chains.len() && columns.iter().all(on_pins)
            }
        };
        if !fits || self.ring.as_ref().is_some_and(|ring| ring.injectors.len() > self.scan_in) {
            return Some("the compactor or the ring does not fit the chains and pins");
        }
        self.modes.iter().find_map(|mode| self.flaw_of(mode))
    }

    fn exists(&self, feed: &Feed) -> bool {
        match feed {
            Feed::Pins { pins, .. } => pins.iter().all(|&pin| (pin as usize) < self.scan_in),
            Feed::Ring { stages } => {
                self.ring.as_ref().is_some_and(|ring| stages.iter().all(|&s| (s as usize) < ring.stages))
            }
            &Feed::Cell { chain, position } => self.chains.get(chain as usize).is_some_and(|chain| {
                let reached = position as usize + 1;
                reached == chain.cells.len() || reached < chain.cells.len() && chain.tree.is_none()
            }),
        }
    }

    fn flaw_of(&self, mode: &Mode) -> Option<&'static str> {
        let paths = Paths::new(self, mode.wiring);
        if paths.lines.iter().map(|line| line.ends.len()).sum::<usize>() < self.chains.len() {
            return Some("chains feed each other in a loop");
        } else if mode.cycles < paths.depth() {
            return Some("a load is too short to fill the chains");
        } else if mode.pins > self.scan_in || mode.direct.len() > self.scan_out {
            return Some("a mode uses more pins than there are");
        } else if mode.direct.iter().any(|&chain| chain as usize >= self.chains.len()) {
            return Some("a mode shows a chain that is not there");
        }
        let mut shown = vec![mode.direct.is_empty(); self.chains.len()];
        mode.direct.iter().for_each(|&chain| shown[chain as usize] = true);
        let hidden = |line: &super::paths::Line| {
            let (last, chain) = line.ends[line.ends.len() - 1];
            !shown[chain] && line.branches.last().is_none_or(|&(position, _)| position != last)
        };
        paths.lines.iter().any(hidden).then_some("a cell reaches no scan-out pin")
    }
}
