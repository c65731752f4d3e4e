//! Running simulators and equivalence checks on a result folder.
