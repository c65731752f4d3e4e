//! What the user asks of the scan hardware.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::hardware::{Controller, Hold};
use crate::{Error, Result};

/// A scan architecture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Arch {
    /// Plain chains, a pin pair each
    Scan,
    /// Chains that share scan-in pins
    Illinois,
    /// Scan trees: the cells of one level share a bit
    Tree,
    /// A combinational XOR network
    Xor,
    /// Double-tree scan, for low shift power
    Dts,
    /// A ring generator and phase shifter
    Ring,
    /// The best of them for --goal
    #[default]
    Auto,
}

/// The modes of Illinois scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum IllinoisMode {
    /// Broadcast from one pin, and one serial chain
    Classic,
    /// Broadcast from one pin, and a pin for each group of chains
    Dual,
    /// A pin for each group of chains
    Groups,
}

/// How responses leave the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Compaction {
    /// A signature register; no unknown value may reach it
    Misr,
    /// An XOR network with chain masks, which tolerates unknown values
    Xor,
    /// A scan-out pin for each chain
    None,
}

/// The network of the XOR decompressor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Network {
    /// Each chain takes three pins
    Three,
    /// Each chain takes four pins
    Four,
    /// The chains take the sequence of an LFSR that the pins seed
    Lfsr,
}

fn up_to(most: u32) -> impl clap::builder::TypedValueParser<Value = usize> {
    clap::builder::RangedU64ValueParser::<usize>::new().range(1..=u64::from(most))
}

/// The architecture and its sizes. The planner picks what is left open.
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Architecture")]
#[group(skip)]
#[non_exhaustive]
pub struct Options {
    /// The scan architecture
    #[arg(long, value_enum, default_value_t)]
    pub arch: Arch,
    /// The most scan-in pins [default: 4; 8 for --arch xor]
    #[arg(long, value_name = "N", value_parser = up_to(4096))]
    pub scan_in: Option<usize>,
    /// The most scan-out pins [default: what the compactor needs, or as many as scan-in pins]
    #[arg(long, value_name = "N", value_parser = up_to(u32::MAX))]
    pub scan_out: Option<usize>,
    /// Internal chains, or double trees
    #[arg(long, value_name = "M", value_parser = up_to(u32::MAX), conflicts_with = "chain_length")]
    pub chains: Option<usize>,
    /// The most cells in a chain or double tree, or levels in a scan tree
    #[arg(long, value_name = "K", value_parser = up_to(u32::MAX))]
    pub chain_length: Option<usize>,
    /// Response compaction [default: none for scan, xor where values are unknown, else misr]
    #[arg(long, value_enum)]
    pub compactor: Option<Compaction>,
    /// Keep the cells in the design's order, or in the order in which FILE names them
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    pub keep_order: Option<Option<PathBuf>>,
    /// Leave out the serial mode, unless some fault needs it
    #[arg(long)]
    pub no_bypass: bool,
    /// The most wirings of the chains behind muxes, for illinois and xor [default: 2]
    #[arg(long, value_name = "N", value_parser = up_to(8))]
    pub configurations: Option<usize>,
    /// Illinois: its modes [default: dual]
    #[arg(long, value_enum)]
    pub mode: Option<IllinoisMode>,
    /// Scan trees: the most outputs over all trees
    #[arg(long, value_name = "N", value_parser = up_to(u32::MAX))]
    pub max_leaves: Option<usize>,
    /// Scan trees: the most cells that one cell shifts into [default: 8]
    #[arg(long, value_name = "N", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(2..))]
    pub max_fanout: Option<usize>,
    /// XOR: the network [default: three]
    #[arg(long, value_enum)]
    pub network: Option<Network>,
    /// XOR and ring: start with so many random patterns
    #[arg(long, value_name = "N", value_parser = up_to(100_000))]
    pub random_patterns: Option<usize>,
    /// Ring: its stages [default: from the design's largest cubes]
    #[arg(long, value_name = "N", value_parser = up_to(4096))]
    pub ring_size: Option<usize>,
    /// Ring: the cycles that fill it before a usual load reaches the chains [default: from the chain length]
    #[arg(long, value_name = "N", value_parser = up_to(4096))]
    pub lead_in: Option<usize>,
    /// Double trees: the path controller [default: central]
    #[arg(long, value_enum)]
    pub controller: Option<Controller>,
    /// Double trees: how the flops off the path hold [default: enable]
    #[arg(long, value_enum)]
    pub hold: Option<Hold>,
    /// Double trees: the most branch levels; fewer put more flops in a node [default: no limit]
    #[arg(long, value_name = "K", value_parser = up_to(24))]
    pub tree_levels: Option<usize>,
}

/// A value as the command line spells it.
pub fn spelling(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

impl Arch {
    pub(crate) const ALL: [Self; 6] =
        [Self::Scan, Self::Illinois, Self::Tree, Self::Xor, Self::Dts, Self::Ring];
}

impl Options {
    /// Each option that is given, with its value and the architectures that take it.
    fn given(&self) -> Vec<(&'static str, Option<String>, &'static [Arch])> {
        use Arch::{Dts, Illinois, Ring, Scan, Tree, Xor};
        let number = |value: Option<usize>| value.map(|value| Some(value.to_string()));
        fn word(value: Option<impl ValueEnum>) -> Option<Option<String>> {
            value.map(|value| Some(spelling(&value)))
        }
        let order = self.keep_order.as_ref().map(|file| file.as_ref().map(|file| file.display().to_string()));
        let all: [(_, _, &[Arch]); 18] = [
            ("mode", word(self.mode), &[Illinois]),
            ("scan-in", number(self.scan_in), &Arch::ALL),
            ("scan-out", number(self.scan_out), &Arch::ALL),
            ("chains", number(self.chains), &Arch::ALL),
            ("chain-length", number(self.chain_length), &Arch::ALL),
            ("compactor", word(self.compactor), &Arch::ALL),
            ("keep-order", order, &[Scan, Illinois, Xor, Dts, Ring]),
            ("no-bypass", self.no_bypass.then_some(None), &Arch::ALL),
            ("configurations", number(self.configurations), &[Illinois, Xor]),
            ("max-leaves", number(self.max_leaves), &[Tree]),
            ("max-fanout", number(self.max_fanout), &[Tree]),
            ("network", word(self.network), &[Xor]),
            ("random-patterns", number(self.random_patterns), &[Xor, Ring]),
            ("ring-size", number(self.ring_size), &[Ring]),
            ("lead-in", number(self.lead_in), &[Ring]),
            ("controller", word(self.controller), &[Dts]),
            ("hold", word(self.hold), &[Dts]),
            ("tree-levels", number(self.tree_levels), &[Dts]),
        ];
        all.into_iter().filter_map(|(name, value, archs)| Some((name, value?, archs))).collect()
    }

    /// The architectures that these options leave open.
    pub(crate) fn architectures(&self) -> Result<Vec<Arch>> {
        let mut open = if self.arch == Arch::Auto { Arch::ALL.to_vec() } else { vec![self.arch] };
        for (name, _, archs) in self.given() {
            let before = open.iter().map(spelling).collect::<Vec<_>>().join(" or ");
            open.retain(|arch| archs.contains(arch));
            if open.is_empty() {
                let takers = archs.iter().map(spelling).collect::<Vec<_>>().join(" or ");
                return Err(Error::input(format!("--{name} does not apply to --arch {before}"))
                    .remedy(format!("leave it out, or use --arch {takers}")));
            }
        }
        Ok(open)
    }

    /// The words of a command line that gives these options.
    pub(crate) fn words(&self) -> Vec<String> {
        let given = self.given().into_iter().flat_map(|(name, value, _)| [Some(format!("--{name}")), value]);
        ["--arch".to_owned(), spelling(&self.arch)].into_iter().chain(given.flatten()).collect()
    }
}
