//! The drivers and readers of each net.

use super::{CellId, Direction, NetId, Netlist};

/// A pin of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Terminal {
    pub cell: CellId,
    pub pin: u32,
}

/// A snapshot of a netlist's connections. An `inout` pin is both a driver and a reader.
pub struct Connections {
    drivers: Table,
    readers: Table,
    ports: Vec<Option<Direction>>,
}

struct Table {
    starts: Vec<u32>,
    terminals: Vec<Terminal>,
}

impl Table {
    fn new(netlist: &Netlist, except: Direction) -> Self {
        let all = || {
            netlist.cell_ids().flat_map(move |cell| {
                let pins = netlist[cell].pins.iter().zip(&netlist.type_of(cell).pins).zip(0..);
                pins.filter(move |((_, pin), _)| pin.direction != except)
                    .filter_map(move |((net, _), pin)| Some(((*net)?.index(), Terminal { cell, pin })))
            })
        };
        let mut starts = vec![0; netlist.nets.len() + 2];
        all().for_each(|(net, _)| starts[net + 2] += 1);
        for net in 1..starts.len() {
            starts[net] += starts[net - 1];
        }
        let mut terminals = vec![Terminal { cell: CellId(0), pin: 0 }; starts[starts.len() - 1] as usize];
        for (net, terminal) in all() {
            terminals[starts[net + 1] as usize] = terminal;
            starts[net + 1] += 1;
        }
        Self { starts, terminals }
    }

    fn get(&self, net: NetId) -> &[Terminal] {
        &self.terminals[self.starts[net.index()] as usize..self.starts[net.index() + 1] as usize]
    }
}

impl Connections {
    pub fn new(netlist: &Netlist) -> Self {
        let mut ports = vec![None; netlist.nets.len()];
        for port in &netlist.ports {
            port.nets.iter().for_each(|net| ports[net.index()] = Some(port.direction));
        }
        let (drivers, readers) =
            rayon::join(|| Table::new(netlist, Direction::Input), || Table::new(netlist, Direction::Output));
        Self { drivers, readers, ports }
    }

    /// The cell pins that drive a net, in the cells' order; more than one only on a tri-state bus.
    pub fn drivers(&self, net: NetId) -> &[Terminal] {
        self.drivers.get(net)
    }

    /// The cell pins that read a net, in the cells' order.
    pub fn readers(&self, net: NetId) -> &[Terminal] {
        self.readers.get(net)
    }

    /// The direction of the port that the net belongs to.
    pub fn port(&self, net: NetId) -> Option<Direction> {
        self.ports[net.index()]
    }
}
