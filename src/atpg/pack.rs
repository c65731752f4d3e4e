//! Dynamic compaction: packing faults into one cube for as long as the load map can encode it.

use rustc_hash::FxHashMap;

use super::engine::Engine;
use super::search::{SearchLimits, TestSearch, Verdict};
use super::testability::Testability;
use super::witness::Witness;
use crate::circuit::{FaultId, Lit, NodeId};
use crate::logic::Logic;
use crate::patterns::{Care, Cube, LoadMap, Pattern};
use crate::tunables;

/// When to stop adding secondary faults to a cube.
#[derive(Clone, Copy)]
pub struct PackingLimits {
    /// The failed searches, of usual length, that are allowed at the start.
    pub failures: usize,
    /// The failed searches that each success adds to the allowance.
    pub reward: usize,
    /// Failures in one fanout-free region after which it is left alone.
    pub per_region: u8,
    pub search: SearchLimits,
}

pub struct Packer<'a> {
    engine: &'a Engine<'a>,
    map: &'a LoadMap,
    costs: &'a Testability,
    pub search: TestSearch<'a>,
    /// The care bits so far, unless the search rejustifies.
    cube: Cube,
    /// The faults that the cube detects by construction.
    pub targets: Vec<FaultId>,
    /// The secondary faults that did not fit, each with the steps that it took.
    pub wasted: Vec<(FaultId, u64)>,
    /// The failures in each fanout-free region, by its root.
    failures: FxHashMap<NodeId, u8>,
    /// The witness of a pattern with nothing fixed.
    blank: Option<Witness>,
    /// The packer of `pack_freely`.
    free: Option<Box<Packer<'a>>>,
}

impl<'a> Packer<'a> {
    pub fn new(engine: &'a Engine<'a>, map: &'a LoadMap) -> Self {
        Self::with_costs(engine, map, if map.is_linear() { &engine.testability } else { &engine.unshared })
    }

    fn with_costs(engine: &'a Engine<'a>, map: &'a LoadMap, costs: &'a Testability) -> Self {
        let search = TestSearch::new(engine.circuit, costs, &engine.readers, map);
        Self {
            engine,
            map,
            costs,
            search,
            cube: Cube::new(),
            targets: Vec::new(),
            wasted: Vec::new(),
            failures: FxHashMap::default(),
            blank: None,
            free: None,
        }
    }

    /// Makes a cube of what `first` adds, and of as many of the candidates as fit, in their order. Returns false,
    /// with no candidate tried, if `first` does. If there is a `guide`, the search of `first` prefers its values.
    pub fn pack(
        &mut self,
        guide: Option<&Pattern>,
        first: impl Fn(&mut Self) -> bool,
        mut candidates: impl Iterator<Item = FaultId>,
        limits: PackingLimits,
    ) -> bool {
        self.begin(guide);
        let mut credit = limits.failures as u64 * tunables::FAILED_SEARCH_STEPS;
        let is_dense = self.map.is_dense() && guide.is_none();
        if !(is_dense && self.pack_freely(&first, &mut candidates, limits, &mut credit) || first(self)) {
            return false;
        }
        if !self.search.rejustifies {
            self.search.witness = None;
        }
        let is_full = |packer: &Self| packer.map.is_linear() && packer.search.equations().freedom() == 0;
        self.add_until(is_full, &mut candidates, limits, &mut credit);
        true
    }

    /// Begins the cube with every cell free but for the map's ties, so that it can justify its earlier faults anew.
    ///
    /// One dense system of equations encodes nearly any cube with fewer care bits than variables. So the equations are
    /// solved only now and then, and the last cube that they encode is kept. Returns false if there is none.
    fn pack_freely(
        &mut self,
        first: impl Fn(&mut Self) -> bool,
        candidates: &mut impl Iterator<Item = FaultId>,
        limits: PackingLimits,
        credit: &mut u64,
    ) -> bool {
        let (engine, map) = (self.engine, self.map);
        let loose = map.ties().map_or(&engine.free, |ties| &ties.map);
        let mut free =
            self.free.take().unwrap_or_else(|| Box::new(Self::with_costs(engine, loose, self.costs)));
        free.begin(None);
        let changes = |packer: &Self| packer.search.witness.as_ref().map_or(0, Witness::changes);
        let (mut kept, mut has_grown) = (None, first(&mut free));
        while has_grown {
            let cube = free.cube();
            if !self.search.can_encode(&cube) {
                break;
            }
            let room = map.variables().saturating_sub(map.count_untied(cube.iter().map(|care| care.input())));
            let (count, most) = (free.targets.len(), changes(&free) + room / 2);
            kept = Some((cube, count));
            if room >= tunables::LEAST_FREE_VARIABLES {
                free.add_until(|packer| changes(packer) > most, candidates, limits, credit);
            }
            has_grown = free.targets.len() > count;
        }
        let count = kept.and_then(|(cube, count)| self.add_cube(&cube).then_some(count));
        if let Some(count) = count {
            self.targets.extend(&free.targets[..count]);
            free.targets[count..].iter().for_each(|&fault| _ = self.add(fault, limits.search));
        }
        self.wasted.append(&mut free.wasted);
        self.search.charge(free.search.take_work());
        self.free = Some(free);
        count.is_some()
    }

    /// Starts a cube. Unless the map is linear, the cube may justify its earlier faults in another way to make room for
    /// later ones.
    fn begin(&mut self, guide: Option<&Pattern>) {
        let circuit = self.engine.circuit;
        self.search.clear();
        self.search.take_work();
        self.cube.clear();
        self.targets.clear();
        self.wasted.clear();
        self.failures.clear();
        self.search.rejustifies = !self.map.is_linear();
        self.search.witness = match guide {
            Some(pattern) => Some(Witness::new(circuit, &pattern.vector())),
            None if self.search.rejustifies => Some(
                self.blank
                    .get_or_insert_with(|| {
                        let mut inputs = vec![Logic::X; circuit.inputs()];
                        for block in self.map.blocks().iter().filter(|block| block.variables.is_empty()) {
                            block.cells.iter().for_each(|&cell| {
                                inputs[cell as usize] = self.map.inverted(cell as usize).into()
                            });
                        }
                        Witness::new(circuit, &inputs)
                    })
                    .clone(),
            ),
            None => None,
        };
    }

    /// Fixes given bits. It must come before any fault.
    pub fn add_cube(&mut self, cube: &[Care]) -> bool {
        if !self.search.commit_cube(cube) {
            return false;
        }
        self.cube.extend(cube);
        if self.search.rejustifies {
            self.search.adopt(cube);
            let lits: Vec<Lit> =
                cube.iter().map(|care| Lit::new(NodeId::new(care.input()), !care.value())).collect();
            self.search.witness.iter_mut().for_each(|witness| witness.require(&lits));
        }
        true
    }

    /// Adds the primary fault. If a short search fails, a `known` test of it is used. If that cannot be encoded, a long
    /// search follows only with `persist`.
    pub fn add_primary(&mut self, fault: FaultId, known: Option<&Cube>, persist: bool) -> bool {
        if self.add(fault, SearchLimits::NEAR) == Verdict::Found {
            return true;
        }
        // With a test from the survey in the witness, the search meets few conflicts, and commits to inner lines alone.
        let engine = self.engine;
        if self.search.rejustifies
            && engine.vectors.contains_key(&fault)
            && self.add(fault, SearchLimits::conflicts(tunables::EASY_CONFLICTS)) == Verdict::Found
        {
            return true;
        }
        let traced =
            if self.search.rejustifies { engine.surveyed_cube(&mut self.search, fault) } else { None };
        let surveyed = engine.cubes.get(&fault).or(traced.as_ref());
        if let Some(cube) = surveyed.filter(|cube| self.search.rejustifies && self.search.can_encode(cube)) {
            self.search.adopt(cube);
        }
        if self.add(fault, SearchLimits::conflicts(tunables::PRIMARY_FIRST_CONFLICTS)) == Verdict::Found {
            return true;
        }
        if known.or(surveyed).is_some_and(|cube| self.add_cube(cube)) {
            self.targets.push(fault);
            return true;
        }
        if !persist {
            return false;
        }
        match self.add(fault, SearchLimits::conflicts(tunables::PRIMARY_CONFLICTS)) {
            Verdict::Undecided => {
                self.engine.cubes_of(&[fault]).iter().any(|cube| !cube.is_empty() && self.add_cube(cube))
            }
            verdict => verdict == Verdict::Found,
        }
    }

    pub fn add(&mut self, fault: FaultId, bounds: SearchLimits) -> Verdict {
        let search = &mut self.search;
        let verdict = search.solve(self.engine.circuit.fault(fault), bounds);
        if verdict != Verdict::Found {
            return verdict;
        }
        if search.rejustifies {
            let boundary = search.take_boundary();
            search.commit(boundary.iter().copied());
            search.witness.iter_mut().for_each(|witness| witness.require(&boundary));
        } else {
            let cares = search.take_cube();
            if !search.commit_cube(&cares) {
                return Verdict::Undecided;
            }
            self.cube.extend(cares);
        }
        self.targets.push(fault);
        verdict
    }

    /// Adds candidates until the cube `is_full`, or until those that do not fit have used up the `credit`.
    fn add_until(
        &mut self,
        is_full: impl Fn(&Self) -> bool,
        candidates: &mut impl Iterator<Item = FaultId>,
        limits: PackingLimits,
        credit: &mut u64,
    ) {
        let circuit = self.engine.circuit;
        while *credit > 0
            && !is_full(self)
            && let Some(index) = candidates.next()
        {
            let fault = circuit.fault(index);
            let mut spent = tunables::QUICK_CHECK_STEPS;
            let root = || circuit.root(fault.node);
            let wanted = self.search.may_activate(fault)
                && self.failures.get(&root()).is_none_or(|&n| n < limits.per_region);
            if wanted && !self.search.has_path(fault) {
                spent += tunables::DEAD_END_STEPS;
            } else if wanted {
                let (mut bounds, before) = (limits.search, self.search.work());
                if self.map.is_linear() {
                    let direct = circuit.inputs() - self.map.cells();
                    bounds.bits = bounds.bits.min(self.search.equations().freedom() + direct + 2);
                }
                let verdict = self.add(index, bounds);
                if verdict == Verdict::Found {
                    *credit += limits.reward as u64 * tunables::FAILED_SEARCH_STEPS;
                } else {
                    let failures = self.failures.entry(root()).or_default();
                    *failures = if verdict == Verdict::Blocked { u8::MAX } else { *failures + 1 };
                    self.wasted.push((index, self.search.work() - before));
                    spent += self.search.work() - before + tunables::FAILED_SEARCH_STEPS / 8;
                }
            }
            *credit = credit.saturating_sub(spent);
        }
    }

    /// The bits that the targets need.
    pub fn cube(&self) -> Cube {
        match &self.search.witness {
            Some(witness) if self.search.rejustifies => {
                witness.cube(self.engine.circuit, |lit| self.costs.cost(lit))
            }
            _ => self.cube.clone(),
        }
    }
}
