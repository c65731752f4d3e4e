//! The incompatibility graph: an edge joins two items to which some unfilled cube gives opposite values.
//!
//! Shah and Patel, "Enhancement of the Illinois Scan Architecture for Use with Multiple Scan Inputs", section 3.2,
//! build it over chains; Miyase, Kajihara and Reddy, "Multiple Scan Tree Design for Test Compression", over cells.

use petgraph::graph::{NodeIndex, UnGraph};
use rayon::prelude::*;

use super::table::Table;
use crate::patterns::Cube;

/// The most vertices of a bit matrix, which then takes 50 MB.
pub const MOST_DENSE: usize = 20_000;

/// The most vertices of an edge list; a complete graph of this size takes 10 MB.
const MOST_LISTED: usize = 1000;

#[derive(Clone, Debug)]
pub enum Graph {
    Listed(UnGraph<(), ()>),
    Matrix(Vec<Vec<u64>>),
    /// Edges are never stored, but found in the cubes. Only short cubes keep that linear.
    Sparse(Table),
}

impl Graph {
    /// Over the inputs `0..cells` of the cubes.
    pub fn of_cells(cells: usize, cubes: &[Cube]) -> Self {
        let table = Table::new(cells, cubes);
        if cells > MOST_DENSE {
            return Self::Sparse(table);
        }
        let row = |cell| {
            let mut row = vec![0u64; cells.div_ceil(64)];
            table.meetings(cell, |other, _, differ| {
                row[other as usize / 64] |= u64::from(differ > 0) << (other % 64);
            });
            row
        };
        Self::Matrix((0..cells).into_par_iter().map(row).collect())
    }

    /// Over chains, from folded cubes: each of `slices` says what the chains need in one shift cycle.
    pub fn of_chains(chains: usize, slices: &[Cube]) -> Self {
        let dense = Self::of_cells(chains, slices);
        if chains > MOST_LISTED {
            return dense;
        }
        let later = |a: u32| dense.neighbours(a).into_iter().filter(move |&b| a < b).map(move |b| (a, b));
        Self::from_edges(chains, (0..chains as u32).flat_map(later))
    }

    /// Each edge is given once.
    pub(super) fn from_edges(vertices: usize, edges: impl IntoIterator<Item = (u32, u32)>) -> Self {
        let mut graph = UnGraph::default();
        for _ in 0..vertices {
            graph.add_node(());
        }
        graph.extend_with_edges(edges);
        Self::Listed(graph)
    }

    pub(super) fn vertices(&self) -> usize {
        match self {
            Self::Listed(graph) => graph.node_count(),
            Self::Matrix(rows) => rows.len(),
            Self::Sparse(table) => table.items(),
        }
    }

    /// In ascending order.
    pub(super) fn neighbours(&self, vertex: u32) -> Vec<u32> {
        let mut found = Vec::new();
        match self {
            Self::Listed(graph) => {
                found.extend(graph.neighbors(NodeIndex::from(vertex)).map(|other| other.index() as u32));
                found.sort_unstable();
            }
            Self::Matrix(rows) => {
                for (at, &word) in rows[vertex as usize].iter().enumerate() {
                    found.extend(members(word.into()).map(|bit| (at * 64 + bit) as u32));
                }
            }
            Self::Sparse(table) => {
                table.meetings(vertex as usize, |other, _, differ| {
                    found.extend((differ > 0).then_some(other))
                });
                found.sort_unstable();
                found.dedup();
            }
        }
        found
    }
}

/// The positions of the ones.
pub(super) fn members(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        bit
    })
}
