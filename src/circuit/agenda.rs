//! The event queue of every pass that moves forward through a circuit.

use super::Node;

/// A set of nodes that gives them back in the circuit's order: a bit for each node, and one for each word of those.
#[derive(Clone, Debug)]
pub struct Agenda {
    words: Vec<u64>,
    summary: Vec<u64>,
    /// No word of `summary` before this one has a bit.
    cursor: usize,
    len: usize,
}

impl Agenda {
    pub fn new(nodes: usize) -> Self {
        Self {
            words: vec![0; nodes / 64 + 1],
            summary: vec![0; nodes / 4096 + 1],
            cursor: usize::MAX,
            len: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, node: Node) {
        let (word, bit) = (node as usize / 64, 1 << (node % 64));
        self.len += usize::from(self.words[word] & bit == 0);
        self.words[word] |= bit;
        self.summary[word / 64] |= 1 << (word % 64);
        self.cursor = self.cursor.min(word / 64);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<Node> {
        if self.len == 0 {
            self.cursor = usize::MAX;
            return None;
        }
        while self.summary[self.cursor] == 0 {
            self.cursor += 1;
        }
        let summary = &mut self.summary[self.cursor];
        let index = 64 * self.cursor + summary.trailing_zeros() as usize;
        let word = &mut self.words[index];
        let node = 64 * index as u32 + word.trailing_zeros();
        *word &= *word - 1;
        *summary &= summary.wrapping_sub(u64::from(*word == 0));
        self.len -= 1;
        Some(node)
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
