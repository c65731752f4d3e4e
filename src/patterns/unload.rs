//! The map from captured cells to what the tester sees. Primary outputs are always seen directly.

/// A chain's last cell shows a captured value in this cycle of the unload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exit {
    pub chain: u32,
    pub cycle: u32,
}

#[derive(Clone, Debug, Default)]
pub enum UnloadMap {
    /// Every cell reaches a pin by itself.
    #[default]
    Direct,
    /// For each cell, what an error in it adds to the MISR by the end of the unload.
    Signature(Vec<u64>),
    /// An XOR network with chain masks.
    Space {
        /// For each chain, the scan-out pins that it feeds.
        columns: Vec<u64>,
        /// For each cell, where it leaves: more than once in a scan tree.
        exits: Vec<Vec<Exit>>,
    },
}
