//! The options of the ring decompressor.

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RingOptions {
    pub ring_size: Option<usize>,
    pub lead_in: Option<usize>,
    pub broadcast: bool,
}
