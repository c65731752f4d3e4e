//! Scan stitching: which cell sits at each position of each chain. It is chosen so that cells which share a tester bit
//! seldom need different values. The cells that share one bit are called a column.

use super::context::Context;
use super::layout::{Layout, serial_links, split};
use super::options::ArchOptions;
use super::reorder;
use crate::circuit::FaultId;
use crate::compat::{Assignment, Columns, Demands, Seating, Seats, assign, conflicts, seat};
use crate::patterns::{Care, Cube, Form, LoadMap};
use crate::{Error, Result, tunables};

#[derive(Clone, Debug)]
pub struct Stitching {
    /// The cells of each chain, the one nearest the scan-in first.
    pub chains: Vec<Vec<u32>>,
    /// For each cell, whether it should hold the inverse of the tester's bit. Empty where that does not matter.
    pub polarity: Vec<bool>,
}

/// The number of chains that the options give, if they do.
pub fn chain_count(context: &Context, options: &ArchOptions) -> Result<Option<usize>> {
    let cells = context.cells();
    match options.chains {
        Some(chains) if chains > cells => {
            Err(Error::input(format!("--chains {chains} is more than the design's {cells} scan cells"))
                .remedy(format!("use --chains {cells} or fewer")))
        }
        chains => Ok(chains.or(options.chain_length.map(|length| cells.div_ceil(length)))),
    }
}

impl Stitching {
    /// Balanced chains in the context's order.
    pub fn in_order(context: &Context, chains: usize) -> Self {
        Self { chains: split(&context.order, chains), polarity: Vec::new() }
    }

    /// Balanced chains that take little wire, unless the order is to be kept.
    pub fn short(context: &Context, options: &ArchOptions, chains: usize) -> Self {
        Self::short_and(context, options, chains, |_, _| {})
    }

    /// As `short`, where `adjust` may change chains that follow the layout.
    pub fn short_and(
        context: &Context,
        options: &ArchOptions,
        count: usize,
        adjust: impl Fn(&Layout, &mut [Vec<u32>]),
    ) -> Self {
        let Some(layout) = context.followed(options) else { return Self::in_order(context, count) };
        let mut chains = layout.chains(count);
        adjust(layout, &mut chains);
        reorder::part_from_wrappers(context, layout, &mut chains);
        Self { chains, polarity: Vec::new() }
    }

    /// The places of these plain chains on the die, given the column of each chain and position.
    pub fn seats<'a>(&self, layout: &'a Layout, column: impl Fn(usize, usize) -> usize) -> Seats<'a> {
        let places = self
            .chains
            .iter()
            .enumerate()
            .flat_map(|(chain, cells)| (0..cells.len()).map(move |at| (chain, at)));
        let columns = places.map(|(chain, position)| column(chain, position) as u32).collect();
        Seats { columns, ..layout.seats(&self.chains, &serial_links(&self.chains)) }
    }

    /// As `arrange`, but by swaps between near cells, within the budget of wire.
    pub fn seat(&mut self, context: &Context, mut seats: Seats, invert: bool, quick: bool) {
        let count = seats.columns.iter().max().map_or(0, |&last| last as usize + 1);
        seats.inverting = invert.then(|| context.testable.cells.iter().map(|cell| cell.inverting).collect());
        let improve = |demands: &Demands, start: &Seating, effort, seed| {
            seat(conflicts(demands, count), &seats, start, effort, seed)
        };
        let start = seats.seating(self.chains.concat());
        let seating =
            until_encodable(context, (count, quick), &start, improve, |seating| &seating.assignment);
        self.fill(&seating.cells);
        if invert {
            self.polarity = seating.assignment.inverted;
        }
    }

    /// Puts these cells in the places, along one chain after the other.
    pub fn fill(&mut self, cells: &[u32]) {
        self.chains.iter_mut().flatten().zip(cells).for_each(|(place, &cell)| *place = cell);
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
    pub fn assignment(&self, column: impl Fn(usize, usize) -> usize) -> Assignment {
        let column: Vec<u32> =
            self.places().into_iter().map(|(chain, position)| column(chain, position) as u32).collect();
        Assignment { inverted: vec![false; column.len()], column }
    }

    /// Moves the cells to the places that suit them best. Every place keeps its clock domain. The cells of one
    /// column go to the chains in the given order.
    pub fn arrange(
        &mut self,
        context: &Context,
        slots: &Assignment,
        order: &[u32],
        invert: bool,
        quick: bool,
    ) {
        let count = slots.column.iter().max().map_or(0, |&last| last as usize + 1);
        let classes: Vec<usize> = (0..context.cells() as u32).map(|cell| context.domain(cell)).collect();
        let mut capacity = vec![vec![0; count]; context.testable.domains.len()];
        classes.iter().zip(&slots.column).for_each(|(&class, &column)| capacity[class][column as usize] += 1);
        let mut assignment =
            assign_cells(context, Columns { count, classes: &classes, capacity: &capacity, invert }, quick);
        if !invert {
            sort_columns(context, &capacity, &mut assignment);
        }
        self.refill(context, slots, &assignment, order);
        if invert {
            self.polarity = assignment.inverted;
        }
    }

    /// Puts each cell in a place of its column and domain. `slots` has the column of each cell's present place.
    pub fn refill(&mut self, context: &Context, slots: &Assignment, assignment: &Assignment, order: &[u32]) {
        let key = |columns: &Assignment, cell: u32| (columns.column[cell as usize], context.domain(cell));
        // Upright cells go to the first chains and inverted ones to the last, so that most need no inverter.
        let mut cells = order.to_vec();
        cells.sort_by_key(|&cell| (key(assignment, cell), assignment.inverted[cell as usize]));
        let mut places: Vec<&mut u32> = self.chains.iter_mut().flatten().collect();
        places.sort_by_key(|place| key(slots, **place));
        places.into_iter().zip(cells).for_each(|(place, cell)| *place = cell);
    }
}

/// Renumbers the columns of equal capacity by the value that they mostly take, so that the tester's bits come in runs.
fn sort_columns(context: &Context, capacity: &[Vec<u32>], assignment: &mut Assignment) {
    let mut leaning = vec![0; capacity[0].len()];
    for cube in context.regular() {
        let mut votes: Vec<(u32, bool)> = cube
            .iter()
            .filter_map(|care| Some((*assignment.column.get(care.input())?, care.value())))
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
    assignment.column.iter_mut().for_each(|column| *column = renamed[*column as usize]);
}

/// The map of cells that each take their column's bit.
pub fn shared_map(assignment: &Assignment, columns: usize) -> LoadMap {
    let form = |(&column, &inverted): (&u32, &bool)| Form { variables: vec![column], inverted };
    LoadMap::from_forms(
        columns,
        &assignment.column.iter().zip(&assignment.inverted).map(form).collect::<Vec<_>>(),
    )
}

/// Makes cubes encodable: where cells that share a tester bit disagree, the care bits of the minority are dropped.
/// Returns `None` if too many would be.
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
    (!map.is_linear() && 100 * bits(&kept) >= tunables::SEED_BITS_KEPT_PERCENT * bits(cubes)).then_some(kept)
}

/// Puts cells of one kind, which agree in every regular cube, in the same columns. It applies only if those cubes are
/// whole vectors and the columns have little spare room: annealing would then let the first kinds take all the empty
/// columns. With `apart`, no column takes two kinds, so every vector can be loaded, but the cells may not fit.
fn by_kind(context: &Context, columns: Columns, apart: bool) -> Option<Assignment> {
    let (cubes, mut assignment) = (context.regular(), Assignment::empty(context.cells()));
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
            assignment.column[*cell] = places.find(fits)?;
            last = Some((kind, assignment.column[*cell]));
        }
    }
    Some(assignment)
}

/// Assigns the cells to columns, wherever they lie.
pub fn assign_cells(context: &Context, columns: Columns, quick: bool) -> Assignment {
    if let Some(lossless) = by_kind(context, columns, true) {
        return lossless;
    }
    let start = by_kind(context, columns, false).unwrap_or_else(|| Assignment::empty(context.cells()));
    let improve =
        |demands: &Demands, start: &Assignment, effort, seed| assign(demands, columns, start, effort, seed);
    until_encodable(context, (columns.count, quick), &start, improve, |assignment| assignment)
}

/// Improves an assignment to so many columns, with an effort and a seed. If a fault cannot be tested under one
/// assignment, its test cube becomes a constraint on the next assignment.
fn until_encodable<T: Clone>(
    context: &Context,
    (columns, quick): (usize, bool),
    start: &T,
    improve: impl Fn(&Demands, &T, usize, u64) -> T,
    columns_of: impl Fn(&T) -> &Assignment,
) -> T {
    let (engine, seed) = (context.engine, context.options.seed);
    let (effort, rounds) = if quick {
        (1, tunables::QUICK_ASSIGNMENT_ROUNDS)
    } else {
        (context.effort(), tunables::ASSIGNMENT_ROUNDS * context.effort())
    };
    let mut assignment = improve(context.demands(), start, effort, seed);
    let (mut demands, mut best) = (None, (usize::MAX, assignment.clone()));
    let mut setbacks = 0;
    for round in 1..=rounds {
        // Each unencodable fault takes a long search, so counting stops once this assignment is worse than the best.
        let most = best.0.clamp(tunables::HOPELESS_FAULTS, tunables::ASSIGNMENT_CUBES);
        let unencodable =
            engine.some_unencodable(&shared_map(columns_of(&assignment), columns), engine.testable(), most);
        if unencodable.len() < best.0 && (unencodable.len() <= most || round == 1) {
            best = (unencodable.len(), assignment.clone());
        } else {
            setbacks += 1;
        }
        if unencodable.is_empty()
            || round == rounds
            || setbacks > tunables::ASSIGNMENT_SETBACKS * effort
            || (round > 1 && best.0 > tunables::HOPELESS_FAULTS)
        {
            break;
        }
        let demands = demands.get_or_insert_with(|| context.demands().clone());
        let sample: Vec<FaultId> = unencodable
            .iter()
            .copied()
            .step_by(unencodable.len().div_ceil(tunables::ASSIGNMENT_CUBES))
            .collect();
        demands.require(&engine.cubes_of(&sample));
        // Annealing again would make other faults unencodable, so it is done only in the first round and after a
        // setback.
        let warm = !quick && (round == 1 || unencodable.len() > best.0);
        assignment = improve(demands, &assignment, if warm { effort } else { 0 }, seed + round as u64);
    }
    best.1
}
