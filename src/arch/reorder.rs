//! Changes to short chains that make the test better, and take next to no wire.

use super::context::Context;
use super::layout::Layout;

/// A chain that mixes clocks keeps its direction.
pub fn may_turn(layout: &Layout, chain: &[u32]) -> bool {
    chain.iter().all(|&cell| layout.classes[cell as usize] == layout.classes[chain[0] as usize])
}

/// Reverses each chain whose care bits lie mostly towards its scan-out.
pub fn turn(context: &Context, layout: &Layout, chains: &mut [Vec<u32>]) {
    let mut cares = vec![0; context.engine.circuit().inputs()];
    context
        .plain()
        .patterns
        .iter()
        .flat_map(|pattern| &pattern.cube)
        .for_each(|care| cares[care.input()] += 1);
    let depth = |cells: &mut dyn Iterator<Item = &u32>| -> usize {
        cells.enumerate().map(|(position, &cell)| position * cares[cell as usize]).sum()
    };
    for chain in chains {
        if may_turn(layout, chain) && depth(&mut chain.iter().rev()) < depth(&mut chain.iter()) {
            chain.reverse();
        }
    }
}

/// Puts a flop that captures a wrapped input before that input's cell, where it would follow it. Its scan input and its
/// data would otherwise be the same in test mode, and no pattern would show its scan enable stuck.
pub fn part_from_wrappers(context: &Context, layout: &Layout, chains: &mut [Vec<u32>]) {
    let is_wrapper = |cell: u32| context.testable.cells[cell as usize].wraps.is_some();
    if !(0..context.cells() as u32).any(is_wrapper) {
        return;
    }
    let copied = context.engine.copied_cells(context.cells());
    for chain in chains {
        for at in 1..chain.len() {
            let (first, next) = (chain[at - 1], chain[at] as usize);
            if is_wrapper(first)
                && copied[next] == Some(first)
                && layout.classes[first as usize] == layout.classes[next]
            {
                chain.swap(at - 1, at);
            }
        }
    }
}
