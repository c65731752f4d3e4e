//! Which cell sits where, and choosing that so that cells which share a tester bit seldom disagree.

use super::Options;
use super::context::Context;
use crate::compat::{Columns, Placement, assign};
use crate::patterns::{Care, Cube, Form, LoadMap};
use crate::{Error, Result};

/// Cubes that one round of placement takes in.
const MOST_REQUIRED: usize = 4000;

/// With more faults than this shut out after a second round, the columns are too few for further rounds to help.
const HOPELESS: usize = 1000;

#[derive(Clone, Debug)]
pub struct Layout {
    /// The cells of each chain, the one nearest the scan-in first.
    pub chains: Vec<Vec<u32>>,
    /// For each cell, whether it should hold the inverse of the tester's bit. Empty where that does not matter.
    pub polarity: Vec<bool>,
}

/// The number of chains that the options give, if they do.
pub fn chain_count(context: &Context, options: &Options) -> Result<Option<usize>> {
    let cells = context.cells();
    match options.chains {
        Some(chains) if chains > cells => {
            Err(Error::input(format!("--chains {chains} is more than the design's {cells} scan cells"))
                .remedy(format!("use --chains {cells} or fewer")))
        }
        chains => Ok(chains.or(options.chain_length.map(|length| cells.div_ceil(length)))),
    }
}

/// Cuts a list into so many parts whose lengths differ by at most one, the longer ones first.
pub fn split<T: Copy>(mut items: &[T], parts: usize) -> Vec<Vec<T>> {
    let part = |left: usize| {
        let (first, rest) = items.split_at(items.len().div_ceil(left));
        items = rest;
        first.to_vec()
    };
    (1..=parts).rev().map(part).collect()
}

impl Layout {
    /// Balanced chains in the context's order.
    pub fn in_order(context: &Context, chains: usize) -> Self {
        Self { chains: split(&context.order, chains), polarity: Vec::new() }
    }

    pub fn length(&self) -> usize {
        self.chains.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// For each cell, its chain and its position there.
    pub fn places(&self) -> Vec<(usize, usize)> {
        let mut places = vec![(0, 0); self.chains.iter().map(Vec::len).sum()];
        for (chain, cells) in self.chains.iter().enumerate() {
            cells.iter().enumerate().for_each(|(position, &cell)| places[cell as usize] = (chain, position));
        }
        places
    }

    /// Each cell's column, given the column of each chain and position.
    pub fn placement(&self, column: impl Fn(usize, usize) -> usize) -> Placement {
        let column: Vec<u32> =
            self.places().into_iter().map(|(chain, position)| column(chain, position) as u32).collect();
        Placement { inverted: vec![false; column.len()], column }
    }

    /// Moves the cells to the places that suit them best. Every place keeps its clock domain. The cells of one
    /// column go to the chains in the given order.
    pub fn arrange(
        &mut self,
        context: &Context,
        slots: &Placement,
        order: &[u32],
        invert: bool,
        quick: bool,
    ) {
        let count = slots.column.iter().max().map_or(0, |&last| last as usize + 1);
        let classes: Vec<usize> = (0..context.cells() as u32).map(|cell| context.domain(cell)).collect();
        let mut capacity = vec![vec![0; count]; context.testable.domains.len()];
        classes.iter().zip(&slots.column).for_each(|(&class, &column)| capacity[class][column as usize] += 1);
        let mut placement =
            place(context, Columns { count, classes: &classes, capacity: &capacity, invert }, quick);
        if !invert {
            sort_columns(context, &capacity, &mut placement);
        }
        self.refill(context, slots, &placement, order);
        if invert {
            self.polarity = placement.inverted;
        }
    }

    /// Puts each cell in a place of its column and domain. `slots` has the column of each cell's present place.
    pub fn refill(&mut self, context: &Context, slots: &Placement, placement: &Placement, order: &[u32]) {
        let key = |columns: &Placement, cell: u32| (columns.column[cell as usize], context.domain(cell));
        // Upright cells go to the first chains and inverted ones to the last, so that most need no inverter.
        let mut cells = order.to_vec();
        cells.sort_by_key(|&cell| (key(placement, cell), placement.inverted[cell as usize]));
        let mut places: Vec<&mut u32> = self.chains.iter_mut().flatten().collect();
        places.sort_by_key(|place| key(slots, **place));
        places.into_iter().zip(cells).for_each(|(place, cell)| *place = cell);
    }
}

/// Renumbers the columns of equal capacity by the value that they mostly take, so that the tester's bits come in runs.
fn sort_columns(context: &Context, capacity: &[Vec<u32>], placement: &mut Placement) {
    let mut leaning = vec![0; capacity[0].len()];
    for cube in context.regular() {
        let mut votes: Vec<(u32, bool)> = cube
            .iter()
            .filter_map(|care| Some((*placement.column.get(care.input())?, care.value())))
            .collect();
        votes.sort_unstable();
        votes.dedup();
        votes.into_iter().for_each(|(column, value)| leaning[column as usize] += if value { 1 } else { -1 });
    }
    let room = |column: usize| capacity.iter().map(|class| class[column]).collect::<Vec<u32>>();
    let (mut from, mut to): (Vec<usize>, Vec<usize>) =
        (0..leaning.len()).map(|column| (column, column)).unzip();
    from.sort_by_cached_key(|&column| (room(column), leaning[column]));
    to.sort_by_cached_key(|&column| room(column));
    let mut renamed = vec![0; leaning.len()];
    from.into_iter().zip(to).for_each(|(from, to)| renamed[from] = to as u32);
    placement.column.iter_mut().for_each(|column| *column = renamed[*column as usize]);
}

/// The map of cells that each take their column's bit.
pub fn shared_map(placement: &Placement, columns: usize) -> LoadMap {
    let form = |(&column, &inverted): (&u32, &bool)| Form { variables: vec![column], inverted };
    LoadMap::from_forms(
        columns,
        &placement.column.iter().zip(&placement.inverted).map(form).collect::<Vec<_>>(),
    )
}

/// The cubes without the bits that are outvoted where cells share one. None where more than a tenth would go.
pub fn project(cubes: &[Cube], map: &LoadMap) -> Option<Vec<Cube>> {
    let vote = |care: &Care| {
        let cell = Some(care.input()).filter(|&cell| cell < map.cells())?;
        Some((map.place(cell).0, care.value() != map.inverted(cell)))
    };
    let project = |cube: &Cube| {
        let mut ones = vec![0; map.blocks().len()];
        cube.iter().filter_map(vote).for_each(|(block, bit)| ones[block] += if bit { 1 } else { -1 });
        cube.iter()
            .copied()
            .filter(|care| vote(care).is_none_or(|(block, bit)| bit == (ones[block] > 0)))
            .collect()
    };
    let kept: Vec<Cube> = cubes.iter().map(project).collect();
    let bits = |cubes: &[Cube]| cubes.iter().map(Vec::len).sum::<usize>();
    (!map.is_linear() && 10 * bits(&kept) >= 9 * bits(cubes)).then_some(kept)
}

/// Where the regular cubes are whole vectors and the columns are tight, puts cells that are alike side by side.
/// Placed one by one, the first kinds would take all the empty columns. With `apart`, no column takes two kinds, so
/// every vector can be loaded; that may not fit.
fn by_kind(context: &Context, columns: Columns, apart: bool) -> Option<Placement> {
    let (cubes, mut placement) = (context.regular(), Placement::empty(context.cells()));
    let places: usize = columns.capacity.iter().flatten().map(|&room| room as usize).sum();
    let whole = cubes.iter().all(|cube| cube.len() == context.engine.circuit().inputs());
    if places > 2 * context.cells() || !whole || (apart && columns.capacity.len() > 1) {
        return None;
    }
    let kind = |cell: usize| cubes.iter().map(|cube| cube[cell].value()).collect::<Vec<bool>>();
    let mut cells: Vec<(Vec<bool>, usize)> = (0..context.cells()).map(|cell| (kind(cell), cell)).collect();
    cells.sort_unstable();
    for (class, capacity) in columns.capacity.iter().enumerate() {
        let places =
            (0u32..).zip(capacity).flat_map(|(column, &room)| std::iter::repeat_n(column, room as usize));
        let (mut places, mut last) = (places, None);
        for (kind, cell) in cells.iter().filter(|entry| columns.classes[entry.1] == class) {
            let fits = |&column: &u32| {
                !apart || last.is_none_or(|(before, taken)| before == kind || taken != column)
            };
            placement.column[*cell] = places.find(fits)?;
            last = Some((kind, placement.column[*cell]));
        }
    }
    Some(placement)
}

/// Alternates placement with test generation: the cubes of the faults that one placement shuts out bind the next.
pub fn place(context: &Context, columns: Columns, quick: bool) -> Placement {
    if let Some(lossless) = by_kind(context, columns, true) {
        return lossless;
    }
    let start = by_kind(context, columns, false).unwrap_or_else(|| Placement::empty(context.cells()));
    let (engine, seed) = (context.engine, context.options.seed);
    let (effort, rounds) = if quick { (1, 6) } else { (context.effort(), 8 * context.effort()) };
    let mut placement = assign(context.demands(), columns, &start, effort, seed);
    let (mut demands, mut best) = (None, (usize::MAX, placement.clone()));
    let mut setbacks = 0;
    for round in 1..=rounds {
        // Each fault that is shut out takes a long search, and a setback need not be counted to its end.
        let most = best.0.clamp(HOPELESS, MOST_REQUIRED);
        let beyond = engine.some_beyond(&shared_map(&placement, columns.count), engine.testable(), most);
        if beyond.len() < best.0 && (beyond.len() <= most || round == 1) {
            best = (beyond.len(), placement.clone());
        } else {
            setbacks += 1;
        }
        if beyond.is_empty() || round == rounds || setbacks > 2 * effort || (round > 1 && best.0 > HOPELESS) {
            break;
        }
        let demands = demands.get_or_insert_with(|| context.demands().clone());
        let sample: Vec<u32> = beyond.iter().copied().step_by(beyond.len().div_ceil(MOST_REQUIRED)).collect();
        demands.require(&engine.cubes_of(&sample));
        // Annealing again would shut out other faults, so it is kept for the first rounds and for dead ends.
        let warm = !quick && (round == 1 || beyond.len() > best.0);
        placement = assign(demands, columns, &placement, if warm { effort } else { 0 }, seed + round as u64);
    }
    best.1
}

#[cfg(test)]
mod tests {
    #[test]
    fn parts_are_balanced() {
        assert_eq!(super::split(&[1, 2, 3, 4, 5, 6, 7], 3), [vec![1, 2, 3], vec![4, 5], vec![6, 7]]);
    }
}
