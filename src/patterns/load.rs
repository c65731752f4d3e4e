//! The affine map over GF(2) from the bits that a tester sends to the values of the scan cells.

use bitvec::prelude::{BitSlice, BitVec};
use rustc_hash::FxHashSet;

/// Tester bits that feed a set of cells and no others: one linear system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub variables: Vec<u32>,
    pub cells: Vec<u32>,
    /// For each cell, `words()` words with a bit for each of `variables` that it takes.
    pub rows: Vec<u64>,
}

impl Block {
    pub fn words(&self) -> usize {
        self.variables.len().div_ceil(64)
    }

    pub fn row(&self, index: usize) -> &[u64] {
        &self.rows[index * self.words()..][..self.words()]
    }
}

/// A cell's value: the XOR of some tester bits, or its inverse.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form {
    pub variables: Vec<u32>,
    pub inverted: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadMap {
    variables: usize,
    blocks: Vec<Block>,
    /// Each cell's block, and its row there.
    places: Vec<(u32, u32)>,
    inverted: Vec<bool>,
    linear: bool,
    ties: Option<Box<Ties>>,
}

/// The cells of a linear map that take the same sum of tester bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ties {
    /// Each such cell but the first of its sum, with that first one.
    pub followers: Vec<(u32, u32)>,
    /// The map in which each sum is a bit of its own.
    pub map: LoadMap,
}

impl LoadMap {
    /// Every cell has its own bit.
    pub fn free(cells: usize) -> Self {
        let forms: Vec<Form> =
            (0..cells as u32).map(|v| Form { variables: vec![v], inverted: false }).collect();
        Self::from_forms(cells, &forms)
    }

    /// From each cell's form. Dense maps are cheaper through `from_blocks`.
    pub fn from_forms(variables: usize, forms: &[Form]) -> Self {
        let mut sets = petgraph::unionfind::UnionFind::<u32>::new(variables + 1);
        for pair in forms.iter().flat_map(|form| form.variables.windows(2)) {
            sets.union(pair[0], pair[1]);
        }
        let labels = sets.into_labeling();
        let mut blocks = Vec::new();
        let mut block_of = vec![usize::MAX; variables + 1];
        for (cell, form) in forms.iter().enumerate() {
            // Constant cells share the extra set, which has no variable.
            let label = labels[form.variables.first().map_or(variables, |&v| v as usize)] as usize;
            if block_of[label] == usize::MAX {
                block_of[label] = blocks.len();
                blocks.push(Block { variables: Vec::new(), cells: Vec::new(), rows: Vec::new() });
            }
            blocks[block_of[label]].cells.push(cell as u32);
        }
        let mut column = vec![0; variables];
        for (variable, &label) in labels[..variables].iter().enumerate() {
            if let Some(block) = blocks.get_mut(block_of[label as usize]) {
                column[variable] = block.variables.len();
                block.variables.push(variable as u32);
            }
        }
        for block in &mut blocks {
            let words = block.words();
            block.rows = vec![0; words * block.cells.len()];
            for (row, &cell) in block.cells.iter().enumerate() {
                for at in forms[cell as usize].variables.iter().map(|&v| column[v as usize]) {
                    block.rows[row * words + at / 64] ^= 1 << (at % 64);
                }
            }
        }
        Self::from_blocks(variables, blocks, forms.iter().map(|form| form.inverted).collect())
    }

    /// Each cell is in one block, and no variable is in two.
    pub fn from_blocks(variables: usize, blocks: Vec<Block>, inverted: Vec<bool>) -> Self {
        let mut places = vec![(0, 0); inverted.len()];
        for (index, block) in blocks.iter().enumerate() {
            for (row, &cell) in block.cells.iter().enumerate() {
                places[cell as usize] = (index as u32, row as u32);
            }
        }
        let linear = blocks.iter().any(|block| block.variables.len() > 1);
        Self { variables, blocks, places, inverted, linear, ties: None }
    }

    /// Records these cells, each with another that has the same row and follows none.
    pub fn with_ties(mut self, followers: Vec<(u32, u32)>) -> Self {
        if !followers.is_empty() {
            let form = |(cell, &inverted)| Form { variables: vec![cell], inverted };
            let mut forms: Vec<Form> = (0..).zip(&self.inverted).map(form).collect();
            followers.iter().for_each(|&(cell, leader)| forms[cell as usize].variables[0] = leader);
            self.ties = Some(Box::new(Ties { followers, map: Self::from_forms(forms.len(), &forms) }));
        }
        self
    }

    pub fn ties(&self) -> Option<&Ties> {
        self.ties.as_deref()
    }

    /// How many of these inputs are cells, where tied ones count once.
    pub fn count_untied(&self, inputs: impl Iterator<Item = usize>) -> usize {
        let cells = inputs.filter(|&input| input < self.cells());
        match self.ties() {
            Some(ties) => cells.map(|cell| ties.map.place(cell).0).collect::<FxHashSet<_>>().len(),
            None => cells.count(),
        }
    }

    pub fn variables(&self) -> usize {
        self.variables
    }

    pub fn cells(&self) -> usize {
        self.places.len()
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// Whether some cells are tied by equations, rather than by merely sharing a bit.
    pub fn is_linear(&self) -> bool {
        self.linear
    }

    /// Whether all cells are in one linear system. It encodes nearly any cube with fewer care bits than variables.
    pub fn is_dense(&self) -> bool {
        self.linear && self.blocks.len() == 1
    }

    /// A cell's block, and its row there.
    pub fn place(&self, cell: usize) -> (usize, usize) {
        let (block, row) = self.places[cell];
        (block as usize, row as usize)
    }

    pub fn inverted(&self, cell: usize) -> bool {
        self.inverted[cell]
    }

    /// The cells' values when the tester sends `data`.
    pub fn expand(&self, data: &BitSlice) -> BitVec {
        let mut values: BitVec = self.inverted.iter().copied().collect();
        let mut local = Vec::new();
        for block in &self.blocks {
            local.clear();
            local.resize(block.words(), 0u64);
            for (at, &variable) in block.variables.iter().enumerate() {
                local[at / 64] |= u64::from(data[variable as usize]) << (at % 64);
            }
            for (row, &cell) in block.cells.iter().enumerate() {
                let sum = block.row(row).iter().zip(&local).fold(0, |sum, (a, b)| sum ^ (a & b));
                values.set(cell as usize, self.inverted[cell as usize] ^ (sum.count_ones() % 2 == 1));
            }
        }
        values
    }
}
