//! Added scan cells: each can stand in for one net in test mode, and observe another.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::capture::Capture;
use super::repairer::Repairer;
use super::{Role, ScanCell};
use crate::netlist::analysis::{inputs, is_black_box, nets_of, outputs, state_of};
use crate::netlist::{Generic, NetId, Storage, Terminal};

/// A net, and those of its readers that are to take a scan cell's value instead.
pub struct Control {
    pub net: NetId,
    pub readers: Vec<Terminal>,
    /// The constant that the net is in test mode, on which a clock or reset may rely. It then needs no cell.
    pub level: Option<bool>,
    /// Whether the cell is to capture the net too.
    pub observe: bool,
}

/// The domain with the most cells, or a new one.
pub fn host(repairer: &mut Repairer) -> usize {
    let mut sizes = vec![0; repairer.domains.len()];
    repairer.cells.iter().for_each(|cell| sizes[cell.domain] += 1);
    (0..sizes.len()).rev().max_by_key(|&domain| sizes[domain]).unwrap_or_else(|| {
        let named = repairer.pins.iter().position(|pin| matches!(pin.role, Role::Clock { .. }));
        let pin = named.unwrap_or_else(|| repairer.add_test_clock());
        repairer.domain(pin)
    })
}

/// Adds a scan cell that drives `output`, and that captures `data` or else keeps its value.
pub fn add_cell(repairer: &mut Repairer, output: NetId, domain: usize, data: Option<NetId>) -> usize {
    let pin = repairer.domains[domain].pin;
    let (flop, clock) =
        (Storage::plain(repairer.pins[pin].role != Role::Clock { idle: true }), repairer.core(pin));
    let cell = repairer.editor.drive(output, Generic::Flop(flop), &[data.unwrap_or(output), clock]);
    repairer.cells.push(ScanCell { domain, ..ScanCell::new(cell, output, false) });
    repairer.cells.len() - 1
}

pub fn add_later_cells(repairer: &mut Repairer) {
    // A design with no clock gets one here, whose pin may need a cell too.
    while let Some(domain) = (!repairer.later_cells.is_empty()).then(|| host(repairer)) {
        std::mem::take(&mut repairer.later_cells)
            .into_iter()
            .for_each(|net| _ = add_cell(repairer, net, domain, None));
    }
}

/// For each net, the clock domain in which an added cell makes no new crossing. Empty where there is one domain.
pub struct Hosts(Vec<Option<usize>>);

impl Hosts {
    /// A macro's pins go by its clock. Any other net goes by a flop that feeds it, or else by one that it feeds.
    pub fn new(capture: &Capture, repairer: &Repairer) -> Self {
        let netlist = capture.netlist;
        let mut domains = vec![None; if repairer.domains.len() > 1 { netlist.nets.len() } else { 0 }];
        if domains.is_empty() {
            return Self(domains);
        }
        repairer.cells.iter().for_each(|scan| {
            outputs(netlist, scan.cell).for_each(|net| domains[net.index()] = Some(scan.domain))
        });
        let mut pins = Vec::new();
        for cell in netlist.cell_ids().filter(|&cell| is_black_box(netlist.type_of(cell))) {
            let clock = |net| capture.tree.branch(capture.tree.shift.root(netlist, &capture.wiring, net).0);
            let pin = inputs(netlist, cell).find_map(clock).map(|branch| branch.pin);
            if let Some(domain) = repairer.domains.iter().position(|domain| Some(domain.pin) == pin) {
                outputs(netlist, cell).for_each(|net| domains[net.index()] = Some(domain));
                pins.extend(inputs(netlist, cell).map(|net| (net, domain)));
            }
        }
        capture.cones.forward(&mut domains, Option::or);
        pins.into_iter().for_each(|(net, domain)| domains[net.index()] = Some(domain));
        for scan in &repairer.cells {
            for net in nets_of(netlist, scan.cell, &state_of(netlist, scan.cell).next) {
                domains[net.index()].get_or_insert(scan.domain);
            }
        }
        for &net in capture.cones.order.iter().rev() {
            let domain = domains[net.index()];
            capture
                .cones
                .fanins(net)
                .iter()
                .for_each(|source| domains[source.index()] = domains[source.index()].or(domain));
        }
        Self(domains)
    }

    fn of(&self, net: NetId) -> Option<usize> {
        self.0.get(net.index()).copied().flatten()
    }
}

/// Adds as few cells as serve all of `controls` and `observed`. One cell serves two nets only within a domain.
pub fn add(repairer: &mut Repairer, hosts: &Hosts, controls: &[Control], observed: &[NetId]) {
    let needs_cell = !observed.is_empty() || controls.iter().any(|control| control.level.is_none());
    let usual = if needs_cell { host(repairer) } else { 0 };
    let mut waiting = BTreeMap::<usize, VecDeque<NetId>>::new();
    observed
        .iter()
        .for_each(|&net| waiting.entry(hosts.of(net).unwrap_or(usual)).or_default().push_back(net));
    for &Control { net, ref readers, level, observe } in controls {
        let stand_in = if let Some(level) = level {
            let test_mode = repairer.test_mode();
            repairer.at_level(test_mode, level)
        } else {
            let domain = hosts.of(net).unwrap_or(usual);
            let data =
                if observe { Some(net) } else { waiting.get_mut(&domain).and_then(VecDeque::pop_front) };
            let output = repairer.editor.add_net(&repairer.name_after(net, "bound"));
            add_cell(repairer, output, domain, data);
            output
        };
        let bounded = repairer.bypass(net, stand_in);
        repairer.reconnect(readers, bounded);
    }
    let (mut idle, outputs) =
        (BTreeMap::<usize, Vec<_>>::new(), FxHashSet::from_iter(repairer.idle_cells.drain(..)));
    for scan in repairer.cells.iter().rev().filter(|scan| outputs.contains(&scan.output)) {
        idle.entry(scan.domain).or_default().push(scan.cell);
    }
    for (domain, net) in
        waiting.into_iter().flat_map(|(domain, nets)| nets.into_iter().map(move |net| (domain, net)))
    {
        if let Some(cell) = idle.get_mut(&domain).and_then(Vec::pop) {
            repairer.editor[cell].pins[1] = Some(net);
            continue;
        }
        let output = repairer.editor.add_net(&repairer.name_after(net, "seen"));
        add_cell(repairer, output, domain, Some(net));
    }
}
