//! Twins: the corresponding scan cells of identical blocks, such as the cores of a chip, which can take the same bits.

use std::collections::BTreeMap;

use crate::circuit::Circuit;
use crate::rules::Testable;
use crate::tunables::{COMMON_NAMES_PERCENT, LEAST_BLOCK_CELLS};

/// A row of twins is checked in one word.
const MOST_BLOCKS: usize = u64::BITS as usize;

/// The twins of one family of blocks. Each row has a cell of every block, always in the same order.
pub type Family = Vec<Vec<u32>>;

/// A block's cells, by their names within it.
type Names<'n> = BTreeMap<&'n str, u32>;

/// The twins that share a clock, and of which no two are needed in one fault's test.
pub fn find(testable: &Testable, circuit: &Circuit) -> Vec<Family> {
    let (netlist, cells) = (&testable.netlist, &testable.cells);
    let instances: Vec<String> = cells.iter().map(|cell| netlist[cell.cell].name.clone()).collect();
    // Synthesis often keeps the hierarchy only in the names of nets.
    let nets: Vec<String> = cells.iter().map(|cell| netlist[cell.output].to_string()).collect();
    let size = |families: &Vec<Family>| families.iter().flatten().map(Vec::len).sum::<usize>();
    let mut families = std::cmp::max_by_key(by_name(&nets), by_name(&instances), size);
    let domain = |cell: &u32| cells[*cell as usize].domain;
    for family in &mut families {
        family.retain(|row| row.iter().all(|cell| domain(cell) == domain(&row[0])));
        *family = apart(circuit, family);
    }
    families.retain(|family| !family.is_empty());
    families
}

/// Sibling blocks are of one family if most of their cells have the same names.
fn by_name(names: &[String]) -> Vec<Family> {
    let (mut families, mut open) =
        (Vec::new(), vec![names.iter().map(String::as_str).zip(0..).collect::<Names>()]);
    while let Some(parent) = open.pop() {
        let mut blocks: BTreeMap<&str, Names> = BTreeMap::new();
        for (name, cell) in parent {
            if let Some((block, rest)) = name.split_once(['.', '/']) {
                blocks.entry(block).or_default().insert(rest, cell);
            }
        }
        let mut alike: Vec<Vec<Names>> = Vec::new();
        for block in blocks.into_values().filter(|block| block.len() >= LEAST_BLOCK_CELLS) {
            match alike.iter_mut().find(|blocks| blocks.len() < MOST_BLOCKS && resembles(&blocks[0], &block))
            {
                Some(blocks) => blocks.push(block),
                None => alike.push(vec![block]),
            }
        }
        for blocks in alike {
            if blocks.len() == 1 {
                open.extend(blocks);
                continue;
            }
            let row = |name| blocks.iter().map(|block| block.get(name).copied()).collect();
            families.push(blocks[0].keys().filter_map(row).collect());
        }
    }
    families
}

fn resembles(first: &Names, second: &Names) -> bool {
    let is_enough = |common: usize| 100 * common >= COMMON_NAMES_PERCENT * first.len().max(second.len());
    is_enough(first.len().min(second.len()))
        && is_enough(second.keys().filter(|name| first.contains_key(*name)).count())
}

/// The rows of which no two cells have paths to one output. A test at one output then never sets two twins.
fn apart(circuit: &Circuit, rows: &[Vec<u32>]) -> Family {
    let Some(blocks) = rows.first().map(Vec::len) else { return Family::new() };
    let (mut kept, mut reached) = (Family::new(), vec![0u64; circuit.nodes()]);
    for rows in rows.chunks(MOST_BLOCKS / blocks) {
        reached[..circuit.inputs()].fill(0);
        rows.iter().flatten().enumerate().for_each(|(at, &cell)| reached[cell as usize] = 1 << at);
        circuit.spread_marks(&mut reached);
        let seen = circuit.outputs().iter().map(|output| reached[output.node().index()]);
        let several: Vec<u64> = seen.filter(|cells| cells.count_ones() > 1).collect();
        let is_apart = |row: &&Vec<u32>| {
            let own: u64 = row.iter().map(|&cell| reached[cell as usize]).sum();
            several.iter().all(|cells| (cells & own).count_ones() < 2)
        };
        kept.extend(rows.iter().filter(is_apart).cloned());
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::NodeId;
    use crate::faultsim::reference::random_circuit;

    #[test]
    fn blocks_are_matched_by_the_names_within_them() {
        let block = |prefix: &str, stem: &str, count: usize| -> Vec<String> {
            (0..count).map(|bit| format!("{prefix}{stem}[{bit}]")).collect()
        };
        let size = LEAST_BLOCK_CELLS;
        let names = [
            block("soc/core[0].", "alu.sum", size + 1),
            block("soc/bus.", "queue", size),
            block("soc/second.", "alu.sum", size),
            block("soc/tiny0.", "q", size - 1),
            block("soc/tiny1.", "q", size - 1),
            block("", "loose", size),
        ];
        let mut families = by_name(&names.concat());
        families.iter_mut().for_each(|family| family.sort());
        let expected: Family = (0..size as u32).map(|bit| vec![bit, 2 * size as u32 + 1 + bit]).collect();
        assert_eq!(families, [expected]);
    }

    #[test]
    fn twins_are_apart_unless_their_cones_share_an_output() {
        let (mut kept, mut all) = (0, 0);
        for seed in 0..20 {
            let circuit = random_circuit(seed, 150, 120, 0);
            let rows: Family = (0..50).map(|row| vec![row, row + 50, row + 100]).collect();
            let is_apart = |row: &&Vec<u32>| {
                circuit.outputs().iter().all(|output| {
                    let cone = circuit.fanin_cone([output.node()]);
                    row.iter().filter(|&&cell| cone.contains(&NodeId(cell))).count() < 2
                })
            };
            let expected: Family = rows.iter().filter(is_apart).cloned().collect();
            assert_eq!(apart(&circuit, &rows), expected);
            (kept, all) = (kept + expected.len(), all + rows.len());
        }
        assert!(0 < kept && kept < all, "{kept} of {all}");
    }
}
