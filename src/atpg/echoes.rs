//! Echoes: the faults of a block that gets the bits of its twin, so that the twin's tests are likely to detect them.

use crate::circuit::Circuit;
use crate::patterns::LoadMap;

const LEADS: u64 = 1;
const FOLLOWS: u64 = 2;

/// For each fault, whether the only tied cells before it follow others. Empty where the map ties none.
pub fn echoes(circuit: &Circuit, map: &LoadMap) -> Vec<bool> {
    let Some(ties) = map.ties() else { return Vec::new() };
    let mut sources = vec![0; circuit.nodes()];
    for &(cell, leader) in &ties.followers {
        (sources[cell as usize], sources[leader as usize]) = (FOLLOWS, LEADS);
    }
    circuit.spread_marks(&mut sources);
    circuit.faults().iter().map(|fault| sources[fault.node.index()] == FOLLOWS).collect()
}
