//! Bit-parallel fault simulation, two- and three-valued.
