//! The steps that each command runs.
