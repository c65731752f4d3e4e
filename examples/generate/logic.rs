//! Gates, and the word-wide logic that blocks are made of. A word's bit 0 comes first.

use std::io::{self, Write};

/// The number of the gate, flop or input that drives a net.
pub type Net = usize;

#[derive(Default)]
pub struct Logic {
    nodes: Vec<(&'static str, Vec<Net>)>,
    /// The inverse of each net that has one.
    inverses: std::collections::HashMap<Net, Net>,
    pub outputs: Vec<Net>,
    pub gates: usize,
    pub flops: usize,
}

impl Logic {
    fn node(&mut self, kind: &'static str, inputs: &[Net]) -> Net {
        self.nodes.push((kind, inputs.to_vec()));
        self.nodes.len() - 1
    }

    pub fn input(&mut self) -> Net {
        self.node("INPUT", &[])
    }

    /// Flops whose inputs `feed` gives later.
    pub fn register(&mut self, width: usize) -> Vec<Net> {
        self.flops += width;
        (0..width).map(|_| self.node("DFF", &[])).collect()
    }

    pub fn feed(&mut self, register: &[Net], next: &[Net]) {
        register.iter().zip(next).for_each(|(&flop, &next)| self.nodes[flop].1 = vec![next]);
    }

    pub fn gate(&mut self, kind: &'static str, inputs: &[Net]) -> Net {
        self.gates += 1;
        self.node(kind, inputs)
    }

    pub fn not(&mut self, net: Net) -> Net {
        self.inverses.get(&net).copied().unwrap_or_else(|| {
            let inverse = self.gate("NOT", &[net]);
            self.inverses.insert(net, inverse);
            inverse
        })
    }

    /// A balanced tree of gates with up to four inputs, or two for XOR.
    pub fn tree(&mut self, kind: &'static str, nets: &[Net]) -> Net {
        let mut level = nets.to_vec();
        while level.len() > 1 {
            let groups = level.chunks(if kind == "XOR" { 2 } else { 4 });
            level =
                groups.map(|group| if let [net] = group { *net } else { self.gate(kind, group) }).collect();
        }
        level[0]
    }

    pub fn bitwise(&mut self, kind: &'static str, a: &[Net], b: &[Net]) -> Vec<Net> {
        a.iter().zip(b).map(|(&a, &b)| self.gate(kind, &[a, b])).collect()
    }

    pub fn mux(&mut self, select: Net, low: &[Net], high: &[Net]) -> Vec<Net> {
        let inverse = self.not(select);
        let low = self.bitwise("NAND", low, &vec![inverse; low.len()]);
        let high = self.bitwise("NAND", high, &vec![select; high.len()]);
        self.bitwise("NAND", &low, &high)
    }

    /// The word that an address picks; there is one for each address.
    pub fn select(&mut self, address: &[Net], mut words: Vec<Vec<Net>>) -> Vec<Net> {
        for &bit in address {
            words = words.chunks(2).map(|pair| self.mux(bit, &pair[0], &pair[1])).collect();
        }
        words.swap_remove(0)
    }

    /// True when the word has this value.
    pub fn is(&mut self, word: &[Net], value: usize) -> Net {
        let literals: Vec<_> = (0..word.len())
            .map(|bit| if value >> bit & 1 == 1 { word[bit] } else { self.not(word[bit]) })
            .collect();
        self.tree("AND", &literals)
    }

    /// The sum, and then its carry.
    pub fn add(&mut self, a: &[Net], b: &[Net], mut carry: Net) -> Vec<Net> {
        let mut sum = Vec::new();
        for (&a, &b) in a.iter().zip(b) {
            let half = self.gate("XOR", &[a, b]);
            sum.push(self.gate("XOR", &[half, carry]));
            let terms = [self.gate("NAND", &[a, b]), self.gate("NAND", &[half, carry])];
            carry = self.gate("NAND", &terms);
        }
        sum.push(carry);
        sum
    }

    /// Writes what reaches a flop or an output.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let mut live = vec![false; self.nodes.len()];
        let flop_inputs = self.nodes.iter().filter(|node| node.0 == "DFF").flat_map(|node| &node.1);
        flop_inputs.chain(&self.outputs).for_each(|&net| live[net] = true);
        for (net, (_, inputs)) in self.nodes.iter().enumerate().rev() {
            if live[net] {
                inputs.iter().for_each(|&input| live[input] = true);
            }
        }
        for net in &self.outputs {
            writeln!(out, "OUTPUT(n{net})")?;
        }
        for (net, (kind, inputs)) in self.nodes.iter().enumerate() {
            if *kind == "INPUT" && live[net] {
                writeln!(out, "INPUT(n{net})")?;
            } else if *kind == "DFF" || live[net] {
                let inputs: Vec<_> = inputs.iter().map(|input| format!("n{input}")).collect();
                writeln!(out, "n{net} = {kind}({})", inputs.join(", "))?;
            }
        }
        Ok(())
    }
}
