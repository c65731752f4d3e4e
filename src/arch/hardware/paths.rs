//! The way that data takes under one wiring, with chains that follow each other joined into one line.

use super::{DoubleTree, Feed, Plan};

/// Cells in series, or one double tree.
pub(super) struct Line<'p> {
    pub cells: Vec<u32>,
    /// The chain's number and shape, where it is a double tree.
    pub tree: Option<(usize, &'p DoubleTree)>,
    /// The line, perhaps this one, whose feed is not a cell and reaches this line.
    pub root: usize,
    pub feed: &'p Feed,
    /// The cells between the root's feed and this line.
    pub before: usize,
    /// The position of each chain's last cell, with that chain, ascending.
    pub ends: Vec<(usize, usize)>,
    /// The position of each cell that feeds another line, with that line, ascending.
    pub branches: Vec<(usize, usize)>,
}

pub(super) struct Paths<'p> {
    /// Each after the line that feeds it. Chains that feed each other in a loop are in none.
    pub lines: Vec<Line<'p>>,
    /// For each scan cell, whether it holds the inverse of what its root was fed.
    pub parity: Vec<bool>,
}

impl<'p> Paths<'p> {
    pub fn new(plan: &'p Plan, wiring: usize) -> Self {
        let mut children = vec![Vec::new(); plan.chains.len()];
        // Each line's first chain, its parent line and position there, and the parity of its input.
        let mut heads = Vec::new();
        for (index, chain) in plan.chains.iter().enumerate() {
            match chain.feeds[wiring] {
                Feed::Cell { chain, position } => children[chain as usize].push((position as usize, index)),
                _ => heads.push((index, None, false)),
            }
        }
        let (mut lines, mut parity) = (Vec::<Line>::new(), vec![false; plan.inverted.len()]);
        while let Some(&(first, parent, mut odd)) = heads.get(lines.len()) {
            let this = lines.len();
            let (root, before) = parent.map_or((this, 0), |(line, position): (usize, usize)| {
                (lines[line].root, lines[line].before + position + 1)
            });
            let (feed, tree) = (&plan.chains[first].feeds[wiring], plan.chains[first].tree.as_ref());
            let (tree, cells) = (tree.map(|tree| (first, tree)), Vec::new());
            let mut line = Line { cells, tree, root, feed, before, ends: Vec::new(), branches: Vec::new() };
            let mut next = Some(first);
            while let Some(index) = next.take() {
                let (cells, offset) = (&plan.chains[index].cells, line.cells.len());
                for &cell in cells {
                    odd ^= plan.inverted[cell as usize];
                    parity[cell as usize] = odd;
                }
                line.cells.extend(cells);
                line.ends.push((line.cells.len() - 1, index));
                children[index].sort_unstable();
                for &(position, child) in &children[index] {
                    let joins =
                        position + 1 == cells.len() && tree.is_none() && plan.chains[child].tree.is_none();
                    if joins && next.is_none() {
                        next = Some(child);
                    } else {
                        line.branches.push((offset + position, heads.len()));
                        heads.push((
                            child,
                            Some((this, offset + position)),
                            parity[cells[position] as usize],
                        ));
                    }
                }
            }
            lines.push(line);
        }
        Self { lines, parity }
    }

    pub fn depth(&self) -> usize {
        self.lines.iter().map(|line| line.before + line.cells.len()).max().unwrap_or(0)
    }
}
