//! Writes a large design in the .bench format, for trying scanloom at scale.
//!
//! `cargo run --example generate -- GATES FLOPS SEED > design.bench`
//!
//! The design is a row of blocks that differ in kind, width and wiring. Each reads the registers of some blocks
//! before it, and every gate reaches a flop or an output. The flops are exact; the gates come within a block.

mod blocks;
mod logic;

use std::io::{self, BufWriter, Write};

use clap::Parser;

/// Write a seeded design in the .bench format to standard output.
#[derive(Parser)]
struct Arguments {
    /// About how many gates
    gates: usize,
    /// How many flops
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    flops: u32,
    #[arg(default_value_t = 1)]
    seed: u64,
}

fn main() -> io::Result<()> {
    let Arguments { gates, flops, seed } = Arguments::parse();
    let mut out = BufWriter::new(io::stdout().lock());
    blocks::design(gates, flops as usize, seed).write(&mut out)?;
    out.flush()
}
