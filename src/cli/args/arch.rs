//! The options of the architectures, and of the choice among them.

use std::path::PathBuf;

use super::macros::{args, choices};
use super::values::{positive, up_to};
use crate::arch::hardware::{Controller, Hold};
use crate::arch::{
    Arch, ArchOptions, Compaction, DtsOptions, IllinoisMode, IllinoisOptions, Network, RingOptions,
    TreeOptions, XorOptions,
};
use crate::select::{Goal, GoalOptions};

args! {
    #[command(next_help_heading = "Architecture")]
    ArchArgs => ArchOptions {
        /// The scan architecture
        #[arg(long, value_enum, default_value_t)]
        arch: Arch,
        /// The most scan-in pins [default: 4; 8 for --arch xor; otherwise 1 behind JTAG]
        #[arg(long, value_name = "N", value_parser = up_to(4096))]
        scan_in: Option<usize>,
        /// The most scan-out pins [default: what the compactor needs, or as many as scan-in pins]
        #[arg(long, value_name = "N", value_parser = up_to(u32::MAX))]
        scan_out: Option<usize>,
        /// Internal chains, or double trees
        #[arg(long, value_name = "M", value_parser = up_to(u32::MAX), conflicts_with = "chain_length")]
        chains: Option<usize>,
        /// The most cells in a chain or double tree, or levels in a scan tree
        #[arg(long, value_name = "K", value_parser = up_to(u32::MAX))]
        chain_length: Option<usize>,
        /// Response compaction [default: none for scan, xor where values are unknown, else misr]
        #[arg(long, value_enum)]
        compactor: Option<Compaction>,
        /// Keep the cells in the design's order, or in the order in which FILE names them
        #[arg(long, value_name = "FILE", num_args = 0..=1)]
        keep_order: Option<Option<PathBuf>>,
        /// Leave out the serial mode, unless some fault needs it
        #[arg(long)]
        no_bypass: bool,
        /// The most wirings of the chains behind muxes, for illinois and xor [default: 2]
        #[arg(long, value_name = "N", value_parser = up_to(8))]
        configurations: Option<usize>,
        /// XOR and ring: start with so many random patterns
        #[arg(long, value_name = "N", value_parser = up_to(100_000))]
        random_patterns: Option<usize>,
        #[command(flatten)]
        illinois: IllinoisArgs,
        #[command(flatten)]
        tree: TreeArgs,
        #[command(flatten)]
        xor: XorArgs,
        #[command(flatten)]
        ring: RingArgs,
        #[command(flatten)]
        dts: DtsArgs,
    }
}

args! {
    #[command(next_help_heading = "Architecture")]
    IllinoisArgs => IllinoisOptions {
        /// Illinois: its modes [default: dual]
        #[arg(long, value_enum)]
        mode: Option<IllinoisMode>,
    }
}

args! {
    #[command(next_help_heading = "Architecture")]
    TreeArgs => TreeOptions {
        /// Scan trees: the most outputs over all trees
        #[arg(long, value_name = "N", value_parser = up_to(u32::MAX))]
        max_leaves: Option<usize>,
        /// Scan trees: the most cells that one cell shifts into [default: 8]
        #[arg(long, value_name = "N", value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(2..))]
        max_fanout: Option<usize>,
    }
}

args! {
    #[command(next_help_heading = "Architecture")]
    XorArgs => XorOptions {
        /// XOR: the network [default: three]
        #[arg(long, value_enum)]
        network: Option<Network>,
    }
}

args! {
    #[command(next_help_heading = "Architecture")]
    RingArgs => RingOptions {
        /// Ring: its stages [default: from the design's largest cubes]
        #[arg(long, value_name = "N", value_parser = up_to(4096))]
        ring_size: Option<usize>,
        /// Ring: the cycles that fill it before a usual load reaches the chains [default: from the chain length]
        #[arg(long, value_name = "N", value_parser = up_to(4096))]
        lead_in: Option<usize>,
        /// Ring: load identical blocks, such as a chip's cores, with the same bits
        #[arg(long)]
        broadcast: bool,
    }
}

args! {
    #[command(next_help_heading = "Architecture")]
    DtsArgs => DtsOptions {
        /// Double trees: the path controller [default: central]
        #[arg(long, value_enum)]
        controller: Option<Controller>,
        /// Double trees: how the flops off the path hold [default: enable]
        #[arg(long, value_enum)]
        hold: Option<Hold>,
        /// Double trees: the most branch levels; fewer put more flops in a node [default: no limit]
        #[arg(long, value_name = "K", value_parser = up_to(24))]
        tree_levels: Option<usize>,
    }
}

args! {
    #[command(next_help_heading = "Goal and limits")]
    GoalArgs => GoalOptions {
        /// What the choice of architecture and size makes smallest
        #[arg(long, value_enum, default_value_t)]
        goal: Goal,
        /// The most added area, in percent of the design's; it replaces the 5% of --goal balanced
        #[arg(long, value_name = "PERCENT", value_parser = positive)]
        max_area: Option<f64>,
        /// The most scan flops that change in a mean shift cycle
        #[arg(long, value_name = "N", value_parser = positive)]
        max_toggles: Option<f64>,
        /// The tester's depth: the most cycles
        #[arg(long, value_name = "N", value_parser = positive)]
        max_cycles: Option<f64>,
        /// The most scan wire, in percent of the design's signal wire [default: 12, or more in a small design]
        #[arg(long, value_name = "PERCENT", value_parser = positive, requires = "placement", help_heading = "Placement")]
        max_wire: Option<f64>,
        #[arg(skip)]
        wire_budget: Option<f64>,
    }
}

choices!(Arch {
    Scan => "Plain chains, a pin pair each",
    Illinois => "Chains that share scan-in pins",
    Tree => "Scan trees: the cells of one level share a bit",
    Xor => "A combinational XOR network",
    Dts => "Double-tree scan, for low shift power",
    Ring => "A ring generator and phase shifter",
    Auto => "The best of them for --goal",
});

choices!(Compaction {
    Misr => "A signature register; no unknown value may reach it",
    Xor => "An XOR network with chain masks, which tolerates unknown values",
    None => "A scan-out pin for each chain",
});

choices!(IllinoisMode {
    Classic => "Broadcast from one pin, and one serial chain",
    Dual => "Broadcast from one pin, and a pin for each group of chains",
    Groups => "A pin for each group of chains",
});

choices!(Network {
    Three => "Each chain takes three pins",
    Four => "Each chain takes four pins",
    Lfsr => "The chains take the sequence of an LFSR that the pins seed",
});

choices!(Controller {
    Central => "One counter for each tree",
    Distributed => "A toggling flop at each branch",
});

choices!(Hold {
    Enable => "A mux in front of each flop",
    ClockGate => "A clock gate for each node",
});

choices!(Goal {
    Balanced => "Cycles and stored bits, for at most 5% more area than plain scan",
    Data => "Stimulus bits: scan data and primary inputs",
    Time => "Tester cycles",
    Power => "Mean shift toggles",
    Area => "Added area",
});
