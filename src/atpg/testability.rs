//! Testability measures: each line's controllability, as in SCOAP.

use crate::circuit::{Circuit, Kind, Lit};

/// The cost of a value that only an unknown source can give.
pub const IMPOSSIBLE: u32 = 1 << 28;

const INPUT: u32 = 16;
const MOST: u32 = 1 << 18;

pub struct Testability {
    literals: Vec<u32>,
    /// For each node, whether an unknown value has a path to it.
    tainted: Vec<bool>,
}

impl Testability {
    /// A stem's cost is shared by its readers, which gives tests with fewer care bits.
    pub fn new(circuit: &Circuit) -> Self {
        Self::with_sharing(circuit, sharing)
    }

    /// A stem costs each reader in full. Tests then keep off the lines that many other faults need.
    pub fn unshared(circuit: &Circuit) -> Self {
        Self::with_sharing(circuit, |_| 1.0)
    }

    fn with_sharing(circuit: &Circuit, sharing: fn(usize) -> f64) -> Self {
        let mut testability = Self { literals: Vec::with_capacity(2 * circuit.nodes()), tainted: Vec::new() };
        let add = |a: u32, b: u32| if a.max(b) >= IMPOSSIBLE { IMPOSSIBLE } else { (a + b).min(MOST) };
        for node in circuit.node_ids() {
            let fanins = circuit.fanins(node);
            let pair = match circuit.kind(node) {
                Kind::Input => [INPUT; 2],
                Kind::Unknown => [IMPOSSIBLE; 2],
                Kind::And => [
                    fanins.iter().fold(1, |sum, &lit| add(sum, testability.cost(lit))),
                    fanins.iter().map(|&lit| add(1, testability.cost(!lit))).min().unwrap_or(IMPOSSIBLE),
                ],
                Kind::Xor => [false, true].map(|zero| {
                    let with = |a: Lit, b: Lit| add(testability.cost(a), testability.cost(b ^ zero));
                    with(fanins[0], !fanins[1]).min(with(!fanins[0], fanins[1]))
                }),
            };
            let sharing = sharing(circuit.fanouts(node).len());
            let share = |cost: u32| {
                if cost < IMPOSSIBLE { ((f64::from(cost) / sharing) as u32).max(1) } else { cost }
            };
            testability.literals.extend(pair.map(share));
            let tainted =
                circuit.kind(node) == Kind::Unknown || fanins.iter().any(|&lit| !testability.is_known(lit));
            testability.tainted.push(tainted);
        }
        testability
    }

    /// Whether a line is 0 or 1 in every pattern. A fault passes an XOR with such a side input at no cost.
    #[inline(always)]
    pub fn is_known(&self, lit: Lit) -> bool {
        !self.tainted[lit.node().index()]
    }

    /// The cost of making a literal 1.
    #[inline(always)]
    pub fn cost(&self, lit: Lit) -> u32 {
        self.literals[lit.index()]
    }
}

/// How many of a stem's readers are expected to share its cost: their number to the power of 3/8. Without this, a test
/// blocks a wide multiplexer by all its data bits rather than by its select lines. Roots are exact on every machine.
fn sharing(readers: usize) -> f64 {
    let readers = readers.max(1) as f64;
    (readers * readers * readers).sqrt().sqrt().sqrt()
}
