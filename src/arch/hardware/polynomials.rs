//! Primitive pentanomials over GF(2), with terms spread evenly so that a register mixes its bits quickly.

/// Each degree, and the exponents between it and 0.
#[rustfmt::skip]
const PENTANOMIALS: &[(usize, [u32; 3])] = &[
    (8, [2, 3, 6]), (9, [2, 4, 7]), (10, [2, 5, 6]), (11, [2, 5, 8]),
    (12, [2, 7, 8]), (13, [3, 7, 9]), (14, [2, 7, 9]), (15, [3, 6, 11]),
    (16, [2, 7, 12]), (17, [4, 8, 12]), (18, [3, 9, 13]), (19, [4, 9, 13]),
    (20, [5, 10, 13]), (21, [6, 10, 15]), (22, [5, 12, 16]), (23, [5, 11, 17]),
    (24, [6, 14, 17]), (25, [6, 12, 18]), (26, [6, 13, 17]), (27, [7, 13, 20]),
    (28, [7, 13, 21]), (29, [6, 14, 20]), (30, [7, 15, 19]), (31, [7, 15, 23]),
    (32, [7, 15, 25]), (33, [8, 16, 25]), (34, [7, 15, 24]), (35, [8, 17, 27]),
    (36, [7, 18, 28]), (37, [9, 18, 28]), (38, [9, 20, 28]), (39, [9, 20, 29]),
    (40, [10, 21, 29]), (41, [10, 19, 29]), (42, [9, 22, 31]), (43, [10, 21, 33]),
    (44, [11, 22, 31]), (45, [10, 22, 32]), (46, [10, 23, 33]), (47, [11, 24, 35]),
    (48, [10, 22, 35]), (49, [12, 23, 35]), (50, [11, 26, 38]), (51, [12, 25, 39]),
    (52, [12, 25, 40]), (53, [14, 24, 39]), (54, [13, 27, 40]), (55, [13, 26, 41]),
    (56, [12, 25, 43]), (57, [13, 28, 43]), (58, [14, 30, 43]), (59, [14, 30, 44]),
    (60, [16, 29, 44]), (61, [13, 30, 46]), (62, [13, 33, 47]), (63, [16, 31, 45]),
    (64, [14, 31, 45]), (72, [18, 35, 51]), (80, [21, 37, 59]), (88, [22, 43, 63]),
    (96, [21, 47, 71]), (104, [23, 51, 78]), (112, [25, 54, 80]), (120, [27, 58, 88]),
    (128, [29, 66, 95]), (144, [30, 75, 104]), (160, [41, 79, 117]), (176, [45, 86, 125]),
    (192, [43, 95, 146]), (208, [53, 100, 155]), (224, [51, 114, 167]), (240, [57, 122, 173]),
    (256, [60, 125, 187]), (288, [69, 139, 216]), (320, [81, 155, 237]), (384, [91, 197, 284]),
];

pub fn degrees() -> impl Iterator<Item = usize> {
    PENTANOMIALS.iter().map(|&(degree, _)| degree)
}

/// The least degree from `wanted` up, or else the greatest, and its polynomial's lower exponents.
pub fn at_least(wanted: usize) -> (usize, Vec<u32>) {
    let found = PENTANOMIALS.iter().find(|&&(degree, _)| degree >= wanted);
    let &(degree, [a, b, c]) = found.unwrap_or(&PENTANOMIALS[PENTANOMIALS.len() - 1]);
    (degree, vec![0, a, b, c])
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    /// On each line n, then the prime factors of 2^n - 1.
    const FACTORS: &str = include_str!("mersenne_factors.txt");

    /// A polynomial, the constant term in the lowest bit.
    type Bits = [u64; 7];
    const ONE: Bits = [1, 0, 0, 0, 0, 0, 0];
    const X: Bits = [2, 0, 0, 0, 0, 0, 0];

    fn power<T: Copy>(base: T, exponent: u128, one: T, times: impl Fn(T, T) -> T) -> T {
        (0..128 - exponent.leading_zeros()).rev().fold(one, |result, bit| {
            let square = times(result, result);
            if exponent >> bit & 1 == 1 { times(square, base) } else { square }
        })
    }

    /// Miller and Rabin's test, for numbers below 2^127.
    fn is_prime(n: u128) -> bool {
        let times = |a: u128, b: u128| power(a, b, 0, |x, y| (x + y) % n);
        let twos = (n - 1).trailing_zeros();
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41].into_iter().filter(|&base| base < n).all(|base| {
            let first = power(base, (n - 1) >> twos, 1, times);
            let squares = std::iter::successors(Some(first), |&x| Some(times(x, x)));
            first == 1 || squares.take(twos as usize).any(|x| x == n - 1)
        })
    }

    /// Whether the order of x is the product of `factors`.
    fn is_primitive(degree: usize, exponents: &[u32], factors: &[u128]) -> bool {
        let mut modulus = [0; 7];
        exponents.iter().chain(&[degree as u32]).for_each(|&e| modulus[e as usize / 64] |= 1 << (e % 64));
        let add_if = |a: Bits, b: Bits, by: Bits, bit: usize| -> Bits {
            if by[bit / 64] >> (bit % 64) & 1 == 1 { from_fn(|i| a[i] ^ b[i]) } else { a }
        };
        let times = |a: Bits, b: Bits| {
            (0..degree).rev().fold([0; 7], |sum: Bits, bit| {
                let shifted = from_fn(|i| sum[i] << 1 | if i > 0 { sum[i - 1] >> 63 } else { 0 });
                add_if(add_if(shifted, modulus, shifted, degree), a, b, bit)
            })
        };
        let without = |skip: usize| {
            let others = factors.iter().enumerate().filter(|&(index, _)| index != skip);
            others.fold(X, |x, (_, &factor)| power(x, factor, ONE, times))
        };
        without(usize::MAX) == ONE && (0..factors.len()).all(|skip| without(skip) != ONE)
    }

    #[test]
    fn every_polynomial_is_primitive() {
        assert_eq!(FACTORS.lines().count(), degrees().count());
        for (line, degree) in FACTORS.lines().zip(degrees()) {
            let numbers: Vec<u128> = line.split(' ').map(|word| word.parse().unwrap()).collect();
            let factors = &numbers[1..];
            assert_eq!(numbers[0], degree as u128);
            assert!(factors.iter().all(|&factor| is_prime(factor)), "{degree}");
            // No order exceeds 2^n - 1, so one with that number's size and last 128 bits is that number.
            let low = factors.iter().fold(1, |product: u128, &factor| product.wrapping_mul(factor));
            let size: f64 = factors.iter().map(|&factor| (factor as f64).log2()).sum();
            assert_eq!(low, u128::MAX >> 128usize.saturating_sub(degree));
            assert_eq!(size.round() as usize, degree);
            assert!(is_primitive(degree, &at_least(degree).1, factors), "{degree}");
        }
        // Irreducible, but of order 51.
        assert!(!is_primitive(8, &[0, 1, 3, 4], &[3, 5, 17]));
        assert!(!is_prime(2047));
    }
}
