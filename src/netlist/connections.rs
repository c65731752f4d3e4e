//! The drivers and readers of each net.

use super::{CellId, Direction, NetId, Netlist};
use crate::lists::Lists;

/// A pin of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Terminal {
    pub cell: CellId,
    pub pin: u32,
}

/// A snapshot of a netlist's connections. An `inout` pin is both a driver and a reader.
pub struct Connections {
    drivers: Lists<Terminal>,
    readers: Lists<Terminal>,
    ports: Vec<Option<Direction>>,
}

/// Each net's pins, but for those of one direction.
fn terminals(netlist: &Netlist, except: Direction) -> Lists<Terminal> {
    let all = netlist.cell_ids().flat_map(move |cell| {
        let pins = netlist[cell].pins.iter().zip(&netlist.type_of(cell).pins).zip(0..);
        pins.filter(move |((_, pin), _)| pin.direction != except)
            .filter_map(move |((net, _), pin)| Some(((*net)?.0, Terminal { cell, pin })))
    });
    Lists::grouped(netlist.nets.len(), all)
}

impl Connections {
    pub fn new(netlist: &Netlist) -> Self {
        let mut ports = vec![None; netlist.nets.len()];
        for port in &netlist.ports {
            port.nets.iter().for_each(|net| ports[net.index()] = Some(port.direction));
        }
        let (drivers, readers) =
            rayon::join(|| terminals(netlist, Direction::Input), || terminals(netlist, Direction::Output));
        Self { drivers, readers, ports }
    }

    /// The cell pins that drive a net, in the cells' order; more than one only on a tri-state bus.
    pub fn drivers(&self, net: NetId) -> &[Terminal] {
        self.drivers.get(net.0)
    }

    /// The cell pins that read a net, in the cells' order.
    pub fn readers(&self, net: NetId) -> &[Terminal] {
        self.readers.get(net.0)
    }

    /// The direction of the port that the net belongs to.
    pub fn port(&self, net: NetId) -> Option<Direction> {
        self.ports[net.index()]
    }
}
