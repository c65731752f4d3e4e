//! Which modes of the hardware can load a test for each fault.

use rustc_hash::FxHashMap;

use super::equations::Equations;
use super::{Access, Engine};
use crate::patterns::Cube;

/// Where more faults are left, their cubes are too long for the map, and a longer search would not help.
const MOST_RETRIED: usize = 2000;

pub struct Reach {
    /// For each fault, a bit for each mode that may reach it.
    pub modes: Vec<u32>,
    /// Tests that a short search does not find.
    pub cubes: FxHashMap<u32, Cube>,
}

impl Reach {
    /// Tries the modes from `floor` on, each for the faults that no cheaper one reaches.
    pub fn new(engine: &Engine, modes: &[Access], floor: usize) -> Self {
        let all = u32::MAX >> (32 - modes.len());
        let mut reach = Self { modes: vec![all; engine.status.len()], cubes: FxHashMap::default() };
        let (mut left, mut index) = (engine.testable.clone(), floor);
        for equals in modes[floor..].chunk_by(|a, b| a.cost == b.cost) {
            for access in equals {
                let beyond = engine.beyond(&access.load, &left);
                beyond.into_iter().for_each(|fault| reach.modes[fault as usize] &= !(1 << index));
                index += 1;
            }
            let is_left = |reach: &Self, fault: u32| {
                floor + (reach.modes[fault as usize] >> floor).trailing_zeros() as usize >= index
            };
            left.retain(|&fault| is_left(&reach, fault));
            let leap = modes.get(index).is_some_and(|next| next.cost > 2 * equals[0].cost);
            if leap && equals[0].load.is_linear() && left.len() <= MOST_RETRIED {
                reach.retry(engine, &modes[..index], floor, &left);
                left.retain(|&fault| is_left(&reach, fault));
            }
        }
        reach
    }

    /// A fault may only have been too hard for the short search. A linear map loads most cubes that are not too long.
    fn retry(&mut self, engine: &Engine, modes: &[Access], floor: usize, faults: &[u32]) {
        let cubes = faults.iter().copied().zip(engine.cubes_of(faults));
        self.cubes.extend(cubes.filter(|(_, cube)| !cube.is_empty()));
        for (mode, access) in modes.iter().enumerate().skip(floor) {
            let mut equations = Equations::new(&access.load);
            for &fault in faults {
                if self.cubes.get(&fault).is_some_and(|cube| equations.fits(cube)) {
                    self.modes[fault as usize] |= 1 << mode;
                }
            }
        }
    }
}
