//! A range of patterns as a test of its own, and cutting a test to a tester's depth.

use std::ops::Range;

use super::Timing;
use super::program::{Program, Step};
use crate::{Error, Result};

/// What one tester file holds. It sets the chip up itself; the part with pattern 0 also has the chain test.
#[derive(Clone)]
pub struct Part<'a> {
    pub program: &'a Program,
    pub patterns: Range<usize>,
    pub timing: Timing,
}

impl<'a> Part<'a> {
    pub fn whole(program: &'a Program, timing: Timing) -> Self {
        Self { program, patterns: 0..program.patterns.len(), timing }
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + 'a {
        self.program.steps(self.patterns.clone(), self.patterns.start == 0)
    }

    pub fn cycles(&self) -> u64 {
        self.steps().map(|step| step.cycles as u64).sum()
    }

    /// Parts of at most `depth` cycles, each as long as it can be.
    pub fn split(&self, depth: u64) -> Result<Vec<Self>> {
        let (mut parts, Range { mut start, end }) = (Vec::new(), self.patterns.clone());
        while start < end || parts.is_empty() {
            let part = |length: usize| Self { patterns: start..end.min(start + length), ..*self };
            let least = part(1).cycles();
            if least > depth {
                let message = format!(
                    "pattern {start} takes {least} cycles with its set-up, more than the depth of {depth}"
                );
                return Err(Error::input(message).remedy("raise --depth, or insert shorter chains"));
            }
            // Doubling and then halving, so that the work follows the part's length and not the test's.
            let (mut fits, mut step) = (1, 1);
            let longer_fits = |length: usize| start + length <= end && part(length).cycles() <= depth;
            while longer_fits(fits + step) {
                (fits, step) = (fits + step, 2 * step);
            }
            while step > 1 {
                step /= 2;
                fits += if longer_fits(fits + step) { step } else { 0 };
            }
            parts.push(part(fits));
            start += fits;
        }
        Ok(parts)
    }
}
