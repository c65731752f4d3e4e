//! The frequency-directed run-length code of Chandra and Chakrabarty, by which the paper's Table 3 measures
//! what relaxation is worth.
//!
//! Each run of zeros and the one that ends it becomes a codeword. Group `k` holds the runs of `2^k - 2` to
//! `2^(k+1) - 3` zeros: its prefix is `k - 1` ones and a zero, and its tail is the run's place in the group.

use bitvec::vec::BitVec;

use crate::logic::Logic;
use crate::patterns::Vector;

/// The share of the bits that the code saves, in percent, with every X sent as 0. Negative where it adds bits.
pub fn ratio(vectors: &[Vector]) -> f64 {
    let bits = vectors.iter().map(Vec::len).sum::<usize>() as f64;
    let coded = encode(vectors.iter().flatten().map(|&value| value == Logic::One)).len() as f64;
    100.0 * (bits - coded) / bits.max(1.0)
}

fn encode(bits: impl Iterator<Item = bool>) -> BitVec {
    let mut code = BitVec::new();
    let mut emit = |run: usize| {
        let group = (run + 2).ilog2();
        code.extend((1..=group).map(|at| at < group));
        code.extend((0..group).rev().map(|at| (run + 2) >> at & 1 == 1));
    };
    let mut run = 0;
    for bit in bits {
        if bit {
            emit(std::mem::take(&mut run));
        } else {
            run += 1;
        }
    }
    // The decoder knows the length, and drops the one that ends a last run.
    if run > 0 {
        emit(run);
    }
    code
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn decode(code: &BitVec, length: usize) -> Vec<bool> {
        let (mut code, mut bits) = (code.iter().by_vals(), Vec::new());
        while bits.len() < length {
            let group = 1 + code.by_ref().take_while(|&bit| bit).count();
            let place = code.by_ref().take(group).fold(0, |place, bit| 2 * place + usize::from(bit));
            bits.resize(bits.len() + (1 << group) - 2 + place, false);
            bits.push(true);
        }
        assert_eq!(code.next(), None);
        bits.truncate(length);
        bits
    }

    #[test]
    fn codewords_are_those_of_the_published_code() {
        for (run, word) in [(0, "00"), (1, "01"), (2, "1000"), (5, "1011"), (6, "110000"), (13, "110111")] {
            let code = encode((0..=run).map(|at| at == run));
            assert_eq!(code.iter().map(|bit| if *bit { '1' } else { '0' }).collect::<String>(), word);
        }
        assert_eq!(ratio(&[vec![Logic::One; 8]]), -100.0);
        assert_eq!(ratio(&[vec![Logic::X; 6], vec![Logic::Zero; 6]]), 50.0);
    }

    #[test]
    fn the_decoder_restores_the_bits() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for length in 0..300 {
            let bits: Vec<bool> = (0..length).map(|_| random.random_ratio(1, 1 + length % 40)).collect();
            assert_eq!(decode(&encode(bits.iter().copied()), bits.len()), bits);
        }
    }
}
