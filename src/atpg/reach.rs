//! Which modes of the hardware can load a test for each fault.

use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::equations::Equations;
use super::job::CodecMode;
use super::options::Effort;
use crate::circuit::FaultId;
use crate::patterns::Cube;
use crate::{parallel, tunables};

pub struct Reach {
    /// For each fault, a bit for each mode that may reach it.
    pub modes: Vec<u32>,
    /// Tests that a short search does not find.
    pub cubes: FxHashMap<FaultId, Cube>,
    /// For each fault, whether every mode counts as reaching it only because `examine` has not seen it yet.
    assumed: Vec<bool>,
}

impl Reach {
    /// Tries the modes from `floor` on, each for the faults that no cheaper one reaches.
    ///
    /// Under a ring that takes longer than making the patterns, though most faults never need a cube of their own. So
    /// below the highest effort, a fault is assumed to fit until it is about to start one.
    pub fn new(engine: &Engine, modes: &[CodecMode], floor: usize) -> Self {
        let all = u32::MAX >> (32 - modes.len());
        let faults = engine.settled.len();
        let mut reach =
            Self { modes: vec![all; faults], cubes: FxHashMap::default(), assumed: vec![false; faults] };
        if Self::checks_late(engine, modes, floor) {
            reach.assumed = engine.test_sizes.iter().map(|&size| size > 0).collect();
            let known: Vec<FaultId> =
                engine.testable.iter().copied().filter(|fault| engine.cubes.contains_key(fault)).collect();
            reach.examine(engine, modes, floor, &known);
            return reach;
        }
        let (mut left, mut index) = (engine.testable.clone(), floor);
        for equals in modes[floor..].chunk_by(|a, b| a.cost == b.cost) {
            for codec_mode in equals {
                let unencodable = engine.unencodable(&codec_mode.load, &left);
                unencodable.into_iter().for_each(|fault| reach.modes[fault.index()] &= !(1 << index));
                index += 1;
            }
            let is_left = |reach: &Self, fault: FaultId| {
                floor + (reach.modes[fault.index()] >> floor).trailing_zeros() as usize >= index
            };
            left.retain(|&fault| is_left(&reach, fault));
            let leap = modes.get(index).is_some_and(|next| next.cost > 2 * equals[0].cost);
            if leap && equals[0].load.is_linear() && left.len() <= tunables::MOST_RETRIED_FAULTS {
                reach.retry(engine, &modes[..index], floor, &left);
                left.retain(|&fault| is_left(&reach, fault));
            }
        }
        reach
    }

    /// Whether the usual mode is a ring's, and the effort lets its faults wait for `examine`.
    pub fn checks_late(engine: &Engine, modes: &[CodecMode], floor: usize) -> bool {
        engine.effort < Effort::High && modes.get(floor).is_some_and(|mode| mode.load.is_dense())
    }

    /// Those of these faults that `examine` has yet to see.
    pub fn assumed(&self, faults: &[FaultId]) -> impl Iterator<Item = FaultId> {
        faults.iter().copied().filter(|fault| self.assumed[fault.index()])
    }

    /// Rules out the dense modes that cannot encode a fault's test with free cells. Each encodes all that a cheaper
    /// one does.
    pub fn examine(&mut self, engine: &Engine, modes: &[CodecMode], floor: usize, faults: &[FaultId]) {
        let dense = floor + modes[floor..].iter().take_while(|mode| mode.load.is_dense()).count();
        let cubes = engine.cubes_of(faults);
        let firsts = parallel::map(cubes.chunks(64), |cubes| {
            let mut systems: Vec<_> = modes[..dense].iter().map(|mode| Equations::new(&mode.load)).collect();
            let first =
                |cube: &Cube| (floor..dense).find(|&mode| !cube.is_empty() && systems[mode].fits(cube));
            cubes.iter().map(first).collect::<Vec<_>>()
        });
        let mut left = Vec::new();
        for ((&fault, cube), first) in faults.iter().zip(cubes).zip(firsts.into_iter().flatten()) {
            self.assumed[fault.index()] = false;
            (floor..first.unwrap_or(dense - 1)).for_each(|mode| self.modes[fault.index()] &= !(1 << mode));
            match first {
                Some(_) => _ = self.cubes.insert(fault, cube),
                None => left.push(fault),
            }
        }
        // The next mode costs much more, so another test is worth a search.
        for fault in engine.unencodable(&modes[dense - 1].load, &left) {
            self.modes[fault.index()] &= !(1 << (dense - 1));
        }
    }

    /// Tries each fault's free-cell test in the modes. The short search may have missed a test that a linear map can
    /// encode, and the next mode costs much more.
    fn retry(&mut self, engine: &Engine, modes: &[CodecMode], floor: usize, faults: &[FaultId]) {
        let cubes = faults.iter().copied().zip(engine.cubes_of(faults));
        self.cubes.extend(cubes.filter(|(_, cube)| !cube.is_empty()));
        for (mode, codec_mode) in modes.iter().enumerate().skip(floor) {
            let mut equations = Equations::new(&codec_mode.load);
            for &fault in faults {
                if self.cubes.get(&fault).is_some_and(|cube| equations.fits(cube)) {
                    self.modes[fault.index()] |= 1 << mode;
                }
            }
        }
    }
}
