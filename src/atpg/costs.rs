//! How hard each line is to set, which is about the number of inputs that it takes, as in SCOAP; and where it leads.

use crate::circuit::{Circuit, Kind, Lit, Node};

/// The cost of a value that only an unknown source can give.
pub const IMPOSSIBLE: u32 = 1 << 28;

const INPUT: u32 = 16;
const MOST: u32 = 1 << 18;

pub struct Costs {
    literals: Vec<u32>,
    reach: Vec<u64>,
}

impl Costs {
    pub fn new(circuit: &Circuit) -> Self {
        let mut costs =
            Self { literals: Vec::with_capacity(2 * circuit.nodes()), reach: vec![0; circuit.nodes()] };
        let add = |a: u32, b: u32| if a.max(b) >= IMPOSSIBLE { IMPOSSIBLE } else { (a + b).min(MOST) };
        for node in 0..circuit.nodes() as Node {
            let fanins = circuit.fanins(node);
            let pair = match circuit.kind(node) {
                Kind::Input => [INPUT; 2],
                Kind::Unknown => [IMPOSSIBLE; 2],
                Kind::And => [
                    fanins.iter().fold(1, |sum, &lit| add(sum, costs.of(lit))),
                    fanins.iter().map(|&lit| add(1, costs.of(!lit))).min().unwrap_or(IMPOSSIBLE),
                ],
                Kind::Xor => [false, true].map(|zero| {
                    let with = |a: Lit, b: Lit| add(costs.of(a), costs.of(b ^ zero));
                    with(fanins[0], !fanins[1]).min(with(!fanins[0], fanins[1]))
                }),
            };
            costs.literals.extend(pair);
        }
        for node in (0..circuit.nodes() as Node).rev() {
            let own =
                circuit.output_of(node).map_or(0, |output| 1 << (64 * output / circuit.outputs().len()));
            costs.reach[node as usize] =
                circuit.fanouts(node).iter().fold(own, |all, reader| all | costs.reach(reader.node()));
        }
        costs
    }

    /// The cost of making a literal 1.
    #[inline(always)]
    pub fn of(&self, lit: Lit) -> u32 {
        self.literals[lit.index()]
    }

    /// A bit for each 64th of the outputs that the node has a path to.
    #[inline(always)]
    pub fn reach(&self, node: Node) -> u64 {
        self.reach[node as usize]
    }
}
