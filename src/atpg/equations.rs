//! The linear systems of a load map, kept in echelon form as cells gain and lose their values.

use rustc_hash::FxHashMap;

use crate::faultsim::Lanes;
use crate::patterns::{Care, LoadMap};

#[derive(Clone, Copy)]
struct Pivot {
    column: u32,
    value: bool,
    cell: u32,
    /// Whether a decision led to it, so that a conflict must name it.
    tentative: bool,
    /// The tentative pivots that it was reduced with, by their index modulo 64.
    origin: u64,
}

#[derive(Default)]
struct System {
    pivots: Vec<Pivot>,
    /// Each pivot's row, which has no bit below its column.
    rows: Vec<u64>,
    /// For each column that `taken` names, its pivot.
    owners: Vec<u32>,
    taken: Vec<u64>,
}

/// Only blocks of two or more variables have equations.
pub struct Equations<'m> {
    map: &'m LoadMap,
    /// Empty where no block has equations.
    systems: Vec<System>,
    /// The time and block of each pivot.
    log: Vec<(usize, u32)>,
    /// So much of the log has been seen by `implied`.
    reported: usize,
    row: Vec<u64>,
}

impl<'m> Equations<'m> {
    pub fn new(map: &'m LoadMap) -> Self {
        let blocks = if map.is_linear() { map.blocks() } else { &[] };
        let systems = blocks.iter().map(|block| System {
            owners: vec![0; block.variables.len()],
            taken: vec![0; block.words()],
            ..System::default()
        });
        Self { map, systems: systems.collect(), log: Vec::new(), reported: 0, row: Vec::new() }
    }

    /// The tester bits that no equation has used up.
    pub fn freedom(&self) -> usize {
        self.map.variables() - self.log.len()
    }

    /// Leaves a cell's reduced row in `row`, and gives the constant and the origin that it gained.
    fn reduce(&mut self, cell: usize) -> (bool, u64) {
        let (index, place) = self.map.place(cell);
        let (system, words) = (&self.systems[index], self.map.blocks()[index].words());
        self.row.clear();
        self.row.extend_from_slice(self.map.blocks()[index].row(place));
        let (mut value, mut origin) = (self.map.inverted(cell), 0);
        for word in 0..words {
            while let bits @ 1.. = self.row[word] & system.taken[word] {
                let owner = system.owners[64 * word + bits.trailing_zeros() as usize] as usize;
                let other = &system.rows[owner * words + word..(owner + 1) * words];
                self.row[word..].iter_mut().zip(other).for_each(|(own, other)| *own ^= other);
                value ^= system.pivots[owner].value;
                origin |= system.pivots[owner].origin;
            }
        }
        (value, origin)
    }

    /// Requires a cell's value from `time` on. A contradiction gives this cell and the tentative ones behind it.
    pub fn add(&mut self, cell: usize, value: bool, time: usize, tentative: bool) -> Result<(), Vec<u32>> {
        let index = self.map.place(cell).0;
        if self.systems.is_empty() {
            return Ok(());
        }
        let (constant, origin) = self.reduce(cell);
        let system = &mut self.systems[index];
        let Some(word) = self.row.iter().position(|&word| word != 0) else {
            if constant == value {
                return Ok(());
            }
            let blamed = system
                .pivots
                .iter()
                .enumerate()
                .filter(|(at, p)| p.tentative && origin >> (at % 64) & 1 == 1);
            return Err(blamed.map(|(_, pivot)| pivot.cell).chain([cell as u32]).collect());
        };
        let column = 64 * word as u32 + self.row[word].trailing_zeros();
        let origin = origin | u64::from(tentative) << (system.pivots.len() % 64);
        system.owners[column as usize] = system.pivots.len() as u32;
        system.taken[word] |= 1 << (column % 64);
        system.pivots.push(Pivot { column, value: value != constant, cell: cell as u32, tentative, origin });
        system.rows.extend_from_slice(&self.row);
        self.log.push((time, index as u32));
        Ok(())
    }

    /// Whether the map can load a cube. No equation may be in force.
    pub fn fits(&mut self, cube: &[Care]) -> bool {
        let fits = self.hold(cube);
        self.undo(0);
        fits
    }

    /// As `fits`, but the cube's equations stay, from time 0.
    pub fn hold(&mut self, cube: &[Care]) -> bool {
        let (map, mut shared) = (self.map, FxHashMap::default());
        cube.iter().filter(|care| care.input() < map.cells()).all(|care| {
            let (block, bit) = (map.place(care.input()).0, care.value() != map.inverted(care.input()));
            match map.blocks()[block].variables.len() {
                0 => !bit,
                1 => *shared.entry(block).or_insert(bit) == bit,
                _ => self.add(care.input(), care.value(), 0, false).is_ok(),
            }
        })
    }

    /// Drops what was added at `time` or later.
    #[inline]
    pub fn undo(&mut self, time: usize) {
        while let Some((_, index)) = self.log.pop_if(|entry| entry.0 >= time) {
            let system = &mut self.systems[index as usize];
            let column = system.pivots.pop().expect("it is in the log").column as usize;
            system.taken[column / 64] &= !(1 << (column % 64));
            system.rows.truncate(system.pivots.len() * system.taken.len());
            self.reported = self.reported.min(self.log.len());
        }
    }

    /// The cells whose values follow, in the blocks that have changed. Large blocks seldom have any, and are skipped.
    pub fn implied(&mut self) -> Vec<(u32, bool)> {
        let mut changed: Vec<u32> = self.log[self.reported..].iter().map(|entry| entry.1).collect();
        self.reported = self.log.len();
        changed.sort_unstable();
        changed.dedup();
        let map = self.map;
        let blocks = changed.into_iter().map(|index| &map.blocks()[index as usize]);
        let cells =
            blocks.filter(|block| block.words() == 1 && block.cells.len() <= 512).flat_map(|b| &b.cells);
        let follows = |&cell: &u32| {
            let value = self.reduce(cell as usize).0;
            (self.row[0] == 0).then_some((cell, value))
        };
        cells.filter_map(follows).collect()
    }

    /// Changes the pivots' variables in the lanes `within`, so that every equation holds there.
    pub fn solve<const W: usize>(&self, variables: &mut [Lanes<W>], within: Lanes<W>) {
        for (system, block) in self.systems.iter().zip(self.map.blocks()) {
            let mut order: Vec<usize> = (0..system.pivots.len()).collect();
            order.sort_unstable_by_key(|&at| std::cmp::Reverse(system.pivots[at].column));
            for at in order {
                let mut wrong = Lanes::splat(system.pivots[at].value);
                for (word, &bits) in system.rows[at * block.words()..][..block.words()].iter().enumerate() {
                    for bit in Lanes([bits]).iter() {
                        wrong ^= variables[block.variables[64 * word + bit] as usize];
                    }
                }
                variables[block.variables[system.pivots[at].column as usize] as usize] ^= wrong & within;
            }
        }
    }
}
