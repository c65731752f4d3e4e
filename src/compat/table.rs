//! Sparse cubes, packed 64 to a word, so that one step compares two items in 64 cubes.
//!
//! An item is a cell or a chain. Cubes of neighbouring faults specify much the same items, so words stay short.

use crate::patterns::Cube;

/// What one item holds in the 64 cubes of a word.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bits {
    pub care: u64,
    pub value: u64,
}

impl Bits {
    /// In how many cubes the two items agree, and in how many they differ.
    #[inline(always)]
    pub fn compare(self, other: Self) -> (u32, u32) {
        let both = self.care & other.care;
        let differ = (both & (self.value ^ other.value)).count_ones();
        (both.count_ones() - differ, differ)
    }
}

#[derive(Clone, Debug)]
pub struct Table {
    /// For each word, the items that its cubes specify.
    words: Vec<Vec<(u32, Bits)>>,
    /// For each item, its words and its place in each.
    places: Vec<Vec<(u32, u32)>>,
}

impl Table {
    /// Inputs from `items` on are free, and are ignored.
    pub(super) fn new<'a>(items: usize, cubes: impl IntoIterator<Item = &'a Cube>) -> Self {
        let mut table = Self { words: Vec::new(), places: vec![Vec::new(); items] };
        for (index, cube) in cubes.into_iter().enumerate() {
            let (word, bit) = (index / 64, index % 64);
            table.words.resize_with(word + 1, Vec::new);
            let entries = &mut table.words[word];
            for care in cube.iter().filter(|care| care.input() < items) {
                let places = &mut table.places[care.input()];
                if places.last().is_none_or(|place| place.0 != word as u32) {
                    places.push((word as u32, entries.len() as u32));
                    entries.push((care.input() as u32, Bits::default()));
                }
                let bits = &mut entries[places[places.len() - 1].1 as usize].1;
                bits.care |= 1 << bit;
                bits.value |= u64::from(care.value()) << bit;
            }
        }
        table
    }

    pub(super) fn items(&self) -> usize {
        self.places.len()
    }

    /// Visits the items that share a cube with this one, once for each word: how often they agree, and differ.
    #[inline]
    pub(super) fn meetings(&self, item: usize, mut visit: impl FnMut(u32, u32, u32)) {
        for &(word, at) in &self.places[item] {
            let entries = &self.words[word as usize];
            let own = entries[at as usize].1;
            for &(other, bits) in entries {
                if own.care & bits.care != 0 && other != item as u32 {
                    let (agree, differ) = own.compare(bits);
                    visit(other, agree, differ);
                }
            }
        }
    }
}
