//! Dynamic compaction: packing faults into one cube for as long as the load map can encode it.

use rustc_hash::FxHashMap;

use super::Engine;
use super::model::Model;
use super::search::{Budget, Search, Verdict};
use crate::circuit::{Lit, Node};
use crate::logic::Logic;
use crate::patterns::{Care, Cube, LoadMap, Pattern};

const PRIMARY_CONFLICTS: u32 = 3000;

/// The steps of a usual failed search, and of a glance that rules a fault out.
const FAILURE: u64 = 200;
const GLANCE: u64 = 3;

/// How long to go on adding faults.
#[derive(Clone, Copy)]
pub struct Patience {
    /// Usual failures allowed at the start, and gained with each success.
    pub failures: usize,
    pub reward: usize,
    /// Failures in one fanout-free region after which it is left alone.
    pub per_region: u8,
    pub budget: Budget,
}

pub struct Packer<'a> {
    engine: &'a Engine<'a>,
    map: &'a LoadMap,
    pub search: Search<'a>,
    /// The cares so far, unless the search is loose.
    cube: Cube,
    /// The faults that the cube detects by construction.
    pub targets: Vec<u32>,
    strikes: FxHashMap<Node, u8>,
    /// The model of a pattern with nothing fixed.
    blank: Option<Model>,
}

impl<'a> Packer<'a> {
    pub fn new(engine: &'a Engine<'a>, map: &'a LoadMap) -> Self {
        let search = Search::new(engine.circuit, &engine.costs, &engine.readers, map);
        Self {
            engine,
            map,
            search,
            cube: Cube::new(),
            targets: Vec::new(),
            strikes: FxHashMap::default(),
            blank: None,
        }
    }

    /// Starts a cube. Unless the map is linear, it is loose: it can justify its earlier faults anew to make room
    /// for later ones. Choices follow `guide`, where there is one.
    pub fn begin(&mut self, guide: Option<&Pattern>) {
        let circuit = self.engine.circuit;
        self.search.clear();
        self.cube.clear();
        self.targets.clear();
        self.search.loose = !self.map.is_linear();
        self.search.model = match guide {
            Some(pattern) => Some(Model::new(circuit, &pattern.vector())),
            None if self.search.loose => Some(
                self.blank
                    .get_or_insert_with(|| {
                        let mut inputs = vec![Logic::X; circuit.inputs()];
                        for block in self.map.blocks().iter().filter(|block| block.variables.is_empty()) {
                            block.cells.iter().for_each(|&cell| {
                                inputs[cell as usize] = self.map.inverted(cell as usize).into()
                            });
                        }
                        Model::new(circuit, &inputs)
                    })
                    .clone(),
            ),
            None => None,
        };
    }

    /// Lets a strict search choose freely from here on.
    pub fn drop_guide(&mut self) {
        if !self.search.loose {
            self.search.model = None;
        }
    }

    /// Fixes given bits. It must come before any fault.
    pub fn add_cube(&mut self, cube: &[Care]) -> bool {
        if !self.search.commit_cube(cube) {
            return false;
        }
        self.cube.extend(cube);
        if self.search.loose {
            self.search.adopt(cube);
            let lits: Vec<Lit> =
                cube.iter().map(|care| Lit::new(care.input() as Node, !care.value())).collect();
            self.search.model.iter_mut().for_each(|model| model.require(&lits));
        }
        true
    }

    /// Adds the fault that the pattern is made for. `known` is a test for it, and only to `persist` is worth a long
    /// search.
    pub fn add_primary(&mut self, fault: u32, known: Option<&Cube>, persist: bool) -> bool {
        if self.add(fault, Budget::whole(PRIMARY_CONFLICTS / 30)) == Verdict::Found {
            return true;
        }
        if known.or(self.engine.cubes.get(&fault)).is_some_and(|cube| self.add_cube(cube)) {
            self.targets.push(fault);
            return true;
        }
        if !persist {
            return false;
        }
        match self.add(fault, Budget::whole(PRIMARY_CONFLICTS)) {
            Verdict::Undecided => {
                self.engine.cubes_of(&[fault]).iter().any(|cube| !cube.is_empty() && self.add_cube(cube))
            }
            verdict => verdict == Verdict::Found,
        }
    }

    pub fn add(&mut self, fault: u32, budget: Budget) -> Verdict {
        let search = &mut self.search;
        let verdict = search.solve(&self.engine.circuit.faults()[fault as usize], budget);
        if verdict != Verdict::Found {
            return verdict;
        }
        if search.loose {
            let boundary = std::mem::take(&mut search.boundary);
            search.commit(boundary.iter().copied());
            search.model.iter_mut().for_each(|model| model.require(&boundary));
        } else {
            let cares = std::mem::take(&mut search.cares);
            if !search.commit_cube(&cares) {
                return Verdict::Undecided;
            }
            self.cube.extend(cares);
        }
        self.targets.push(fault);
        verdict
    }

    /// Adds as many of the candidates as fit, in their order.
    pub fn add_all(&mut self, candidates: impl Iterator<Item = u32>, patience: Patience) {
        let circuit = self.engine.circuit;
        self.strikes.clear();
        let mut credit = patience.failures as u64 * FAILURE;
        for index in candidates {
            let fault = &circuit.faults()[index as usize];
            let root = circuit.root(fault.node);
            let mut spent = GLANCE;
            if self.search.admits(fault) && self.strikes.get(&root).is_none_or(|&n| n < patience.per_region) {
                let (mut budget, before) = (patience.budget, self.search.work);
                if self.map.is_linear() {
                    let direct = circuit.inputs() - self.map.cells();
                    budget.bits = budget.bits.min(self.search.equations.freedom() + direct + 2);
                }
                let verdict = self.add(index, budget);
                if verdict == Verdict::Found {
                    credit += patience.reward as u64 * FAILURE;
                } else {
                    let strikes = self.strikes.entry(root).or_default();
                    *strikes = if verdict == Verdict::Blocked { u8::MAX } else { *strikes + 1 };
                    spent += self.search.work - before + FAILURE / 8;
                }
            }
            let Some(left) = credit.checked_sub(spent) else { break };
            credit = left;
            if self.map.is_linear() && self.search.equations.freedom() == 0 {
                break;
            }
        }
    }

    /// The bits that the targets need.
    pub fn cube(&self) -> Cube {
        match &self.search.model {
            Some(model) if self.search.loose => {
                model.cube(self.engine.circuit, |lit| self.engine.costs.of(lit))
            }
            _ => self.cube.clone(),
        }
    }
}
