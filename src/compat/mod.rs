//! Which cells or chains can share a tester bit.
