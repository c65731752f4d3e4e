//! Literals, and the integer expressions of ranges.

use super::parser::{Parsed, Parser};
use super::tokens::Token;
use crate::logic::Logic;
use crate::netlist::limits;
use crate::netlist::module::Bit;

const ZERO: Bit = Bit::Const(Logic::Zero);

type Operator = fn(i64, i64) -> Option<i64>;

impl Parser<'_, '_> {
    /// The bits of a literal, the leftmost first.
    pub fn literal(&mut self) -> Parsed<Vec<Bit>> {
        let number =
            if self.at.token == Token::Number { self.at.advance().replace('_', "") } else { String::new() };
        let (size, base, digits) = if self.at.token == Token::Based {
            let text = self.at.advance()[1..].to_ascii_lowercase().replace(['_', ' ', '\t'], "");
            self.has_signed |= text.starts_with('s');
            let (base, digits) = text.trim_start_matches('s').split_at(1);
            let size = (!number.is_empty()).then(|| number.parse().unwrap_or(usize::MAX));
            (size, base.to_owned(), digits.to_owned())
        } else {
            (None, "d".to_owned(), number)
        };
        self.within(size.unwrap_or(0).max(digits.len()), limits::WIDTH, "bits in a constant")?;
        let Some(mut bits) = digit_bits(&base, &digits).filter(|bits| !bits.is_empty() && size != Some(0))
        else {
            return self
                .mistake(format!("`{digits}` is no number of this size and base"), "correct the constant");
        };
        let fill = bits.last().copied().filter(|&bit| bit != Bit::Const(Logic::One)).unwrap_or(ZERO);
        if size.is_none() && fill != ZERO {
            // Such a constant fills any width.
            self.has_signed = true;
        }
        bits.resize(size.unwrap_or(bits.len().max(32)), fill);
        bits.reverse();
        Ok(bits)
    }

    pub fn index(&mut self) -> Parsed<i32> {
        let value = self.integer(0)?;
        i32::try_from(value)
            .or_else(|_| self.mistake(format!("the index {value} is too large"), "correct the range"))
    }

    /// Reads operators that bind at least as tightly as `level`.
    pub fn integer(&mut self, level: u8) -> Parsed<i64> {
        let mut value = self.nested(Self::integer_operand)?;
        loop {
            let (binding, apply): (u8, Operator) = match self.at.text {
                "<<" => (0, |a, b| a.checked_mul(2i64.checked_pow(b.try_into().ok()?)?)),
                "+" => (1, i64::checked_add),
                "-" => (1, i64::checked_sub),
                "*" => (2, i64::checked_mul),
                "/" => (2, i64::checked_div),
                "**" => (3, |a, b| a.checked_pow(b.try_into().ok()?)),
                _ => return Ok(value),
            };
            if binding < level {
                return Ok(value);
            }
            self.at.advance();
            let Some(result) = apply(value, self.integer(binding + 1)?) else {
                return self.rtl("this arithmetic");
            };
            value = result;
        }
    }

    fn integer_operand(&mut self) -> Parsed<i64> {
        if self.at.eat("-") {
            return Ok(self.nested(Self::integer_operand)?.saturating_neg());
        } else if self.at.eat("(") {
            let value = self.integer(0)?;
            return self.expect(")").map(|()| value);
        }
        let value = match self.at.token {
            Token::Number | Token::Based => {
                let bits = self.literal()?;
                let value = bits.iter().try_fold(0i64, |value, bit| match bit {
                    Bit::Const(bit) => value.checked_mul(2)?.checked_add(bit.known()?.into()),
                    _ => None,
                });
                value.filter(|_| !self.has_signed || bits[0] == ZERO)
            }
            Token::Word | Token::Escaped => {
                let name = self.name()?;
                self.module.used_parameters.insert(name);
                self.constants.get(name).copied().flatten()
            }
            _ => return self.expected("a number"),
        };
        value.map_or_else(|| self.rtl("an index that is no plain number"), Ok)
    }
}

/// The rightmost bit first. The last is 0 or 1 unless the leftmost digit is `x` or `z`.
fn digit_bits(base: &str, digits: &str) -> Option<Vec<Bit>> {
    let width = match base {
        "b" => 1,
        "o" => 3,
        "d" if !matches!(digits, "x" | "z" | "?") => {
            let value: u128 = digits.parse().ok()?;
            let length = (u128::BITS - value.leading_zeros()).max(1);
            return Some((0..length).map(|bit| Bit::Const((value >> bit & 1 == 1).into())).collect());
        }
        _ => 4,
    };
    let mut bits = Vec::new();
    for digit in digits.chars().rev() {
        for bit in 0..width {
            bits.push(match digit {
                'x' => Bit::Const(Logic::X),
                'z' | '?' => Bit::Open,
                _ => Bit::Const((digit.to_digit(1 << width)? >> bit & 1 == 1).into()),
            });
        }
    }
    Some(bits)
}
