//! The limits of one search.

use crate::tunables;

/// When the search gives up.
#[derive(Clone, Copy, Debug)]
pub struct SearchLimits {
    /// The conflict limit, which is this search's backtrack limit.
    pub conflicts: u32,
    /// The limit while no conflict has involved a commitment. The fault is then hard by itself, and would take as long
    /// in a pattern of its own.
    pub own_conflicts: u32,
    /// How many of the outputs that the fault may reach are tried, the nearest first.
    pub outputs: usize,
    /// The most care bits that the test may add.
    pub bits: usize,
    /// The cone is cut after so many nodes, and the fault counts as seen where it leaves them. A failure still proves
    /// that there is no test, but a success finds none.
    pub window: usize,
    /// The steps after which no further conflict is analysed.
    pub steps: u64,
}

impl SearchLimits {
    /// Most faults show at one of their nearest outputs, and that small cone is far quicker to search.
    pub const NEAR: Self =
        Self { outputs: tunables::NEAR_OUTPUTS, ..Self::conflicts(tunables::NEAR_CONFLICTS) };

    /// A conflict limit and no other.
    pub const fn conflicts(conflicts: u32) -> Self {
        Self {
            conflicts,
            own_conflicts: conflicts,
            outputs: usize::MAX,
            bits: usize::MAX,
            window: usize::MAX,
            steps: u64::MAX,
        }
    }

    /// For a secondary fault, which may be left to another pattern.
    pub const fn secondary(conflicts: u32, outputs: usize) -> Self {
        Self { own_conflicts: tunables::SECONDARY_OWN_CONFLICTS, outputs, ..Self::conflicts(conflicts) }
    }
}
