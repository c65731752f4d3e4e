//! The nets that each net reads, and an order in which to visit them.

use crate::netlist::{NetId, Netlist};

#[derive(Debug, Default)]
pub struct Cones {
    /// Every net, after those that it reads.
    pub order: Vec<NetId>,
    /// Nets that are read before their turn. Every loop passes through one.
    pub cuts: Vec<NetId>,
    starts: Vec<u32>,
    fanins: Vec<NetId>,
}

impl Cones {
    /// `reads` appends the nets that a net reads.
    pub fn new(netlist: &Netlist, reads: impl Fn(NetId, &mut Vec<NetId>)) -> Self {
        let mut cones = Self { starts: vec![0], ..Self::default() };
        for net in netlist.net_ids() {
            reads(net, &mut cones.fanins);
            cones.starts.push(cones.fanins.len() as u32);
        }
        cones.sort();
        cones
    }

    pub fn fanins(&self, net: NetId) -> &[NetId] {
        &self.fanins[self.starts[net.index()] as usize..self.starts[net.index() + 1] as usize]
    }

    fn sort(&mut self) {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Entered,
            Cut,
            Done,
        }
        let mut marks = vec![Mark::New; self.starts.len() - 1];
        let mut stack = Vec::new();
        for start in (0..marks.len() as u32).map(NetId) {
            if marks[start.index()] == Mark::New {
                marks[start.index()] = Mark::Entered;
                stack.push((start, 0));
            }
            while let Some((net, next)) = stack.pop() {
                let Some(&source) = self.fanins(net).get(next) else {
                    marks[net.index()] = Mark::Done;
                    self.order.push(net);
                    continue;
                };
                stack.push((net, next + 1));
                match marks[source.index()] {
                    Mark::New => {
                        marks[source.index()] = Mark::Entered;
                        stack.push((source, 0));
                    }
                    Mark::Entered => {
                        marks[source.index()] = Mark::Cut;
                        self.cuts.push(source);
                    }
                    Mark::Cut | Mark::Done => {}
                }
            }
        }
    }

    /// Joins each net's entry with those of the nets that it reads, sources first.
    pub fn forward<T: Copy>(&self, values: &mut [T], join: impl Fn(T, T) -> T) {
        for &net in &self.order {
            let sources = self.fanins(net).iter().map(|source| values[source.index()]);
            values[net.index()] = sources.fold(values[net.index()], &join);
        }
    }

    /// Marks every net with a path to one of `ends`.
    pub fn reaching(&self, ends: impl IntoIterator<Item = NetId>) -> Vec<bool> {
        let mut marked = vec![false; self.order.len()];
        let mut pending: Vec<NetId> = ends.into_iter().collect();
        while let Some(net) = pending.pop() {
            if !std::mem::replace(&mut marked[net.index()], true) {
                pending.extend(self.fanins(net));
            }
        }
        marked
    }
}
