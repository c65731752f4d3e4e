//! What all plans for one design share: its faults, its plain-scan tests and its cubes.

use std::path::Path;
use std::sync::OnceLock;

use super::layout::Layout;
use super::options::ArchOptions;
use super::twins::{self, Family};
use crate::atpg::{AtpgOptions, Engine, Fill, Job};
use crate::compat::Demands;
use crate::patterns::{Cube, TestSet};
use crate::placement::{NameIndex, def};
use crate::rules::Testable;
use crate::{Error, Result, text, tunables};

pub struct Context<'a> {
    pub engine: &'a Engine<'a>,
    pub testable: &'a Testable,
    pub options: &'a AtpgOptions,
    /// The user's own tests, relaxed.
    pub seeds: &'a [Cube],
    /// The order of the cells where it is kept; it is also where planning starts.
    pub order: Vec<u32>,
    /// Where the cells are, if wire is to be saved.
    pub layout: Option<Layout>,
    plain: OnceLock<TestSet>,
    cubes: OnceLock<Vec<Cube>>,
    regular: OnceLock<Vec<Cube>>,
    longest: OnceLock<Vec<Cube>>,
    twins: OnceLock<Vec<Family>>,
    demands: OnceLock<Demands>,
}

impl<'a> Context<'a> {
    pub fn new(
        engine: &'a Engine<'a>,
        testable: &'a Testable,
        options: &'a AtpgOptions,
        seeds: &'a [Cube],
    ) -> Self {
        let mut order: Vec<u32> = (0..testable.cells.len() as u32).collect();
        order.sort_by_key(|&cell| testable.cells[cell as usize].domain);
        let (plain, cubes, demands) = (OnceLock::new(), OnceLock::new(), OnceLock::new());
        Self {
            engine,
            testable,
            options,
            seeds,
            order,
            layout: None,
            plain,
            cubes,
            regular: OnceLock::new(),
            longest: OnceLock::new(),
            twins: OnceLock::new(),
            demands,
        }
    }

    /// Puts first the cells that a file names: a scanDEF, or a list of instances and output nets.
    pub fn read_order(&mut self, path: &Path) -> Result<()> {
        let (netlist, text) = (&self.testable.netlist, text::read(path)?);
        let cells = NameIndex::new(self.testable.cells.iter().zip(0u32..).flat_map(|(cell, index)| {
            [(netlist[cell.output].to_string(), index), (netlist[cell.cell].name.clone(), index)]
        }));
        let is_def = def::is_def(&text);
        let names = if is_def { def::parse(path, &text)?.chains.concat() } else { listed(&text) };
        let mut ranks = vec![usize::MAX; self.cells()];
        for (rank, def::Item { name, line, .. }) in names.iter().enumerate() {
            match cells.find(name).map(|cell| &mut ranks[cell as usize]) {
                Some(own @ &mut usize::MAX) => *own = rank,
                // A scanDEF also names muxes and latches, and a cell at which two of its chains meet.
                _ if is_def => {}
                Some(_) => {
                    let error = Error::input(format!("`{name}` is listed twice"));
                    return Err(error.at(path, *line).remedy("list each cell once"));
                }
                None => {
                    let nearest = text::nearest(name, cells.names());
                    let remedy = format!("name a flop by its instance or its output net, such as {nearest}");
                    return Err(Error::input(format!("`{name}` is no scan cell"))
                        .at(path, *line)
                        .remedy(remedy));
                }
            }
        }
        if is_def && 2 * ranks.iter().filter(|&&rank| rank == usize::MAX).count() > ranks.len() {
            let unnamed = self.testable.cells.iter().zip(&ranks).filter(|entry| *entry.1 == usize::MAX);
            let unnamed = text::list(unnamed.map(|entry| &netlist[entry.0.cell].name), "and");
            return Err(Error::input(format!("its SCANCHAINS leave out most of the scan cells: {unnamed}"))
                .in_file(path)
                .remedy("give the scanDEF of this netlist, or give a placed DEF to --placement"));
        }
        if ranks.iter().all(|&rank| rank == usize::MAX) {
            return Err(Error::input("it names no cell")
                .in_file(path)
                .remedy("list the flops, the one nearest a scan-in pin first"));
        }
        self.order.sort_by_key(|&cell| ranks[cell as usize]);
        Ok(())
    }

    /// The layout, where the cells are to be seated within a limit on wire.
    pub fn wired(&self, options: &ArchOptions) -> Option<&Layout> {
        self.reorderable(options).filter(|layout| layout.budget.is_some())
    }

    /// The layout, if chains are to follow it.
    pub fn followed(&self, options: &ArchOptions) -> Option<&Layout> {
        self.reorderable(options).filter(|layout| layout.is_followed)
    }

    fn reorderable(&self, options: &ArchOptions) -> Option<&Layout> {
        self.layout.as_ref().filter(|_| options.keep_order.is_none())
    }

    pub fn cells(&self) -> usize {
        self.testable.cells.len()
    }

    pub fn domain(&self, cell: u32) -> usize {
        self.testable.cells[cell as usize].domain
    }

    /// The inputs that each pattern sets from the pins.
    pub fn direct_inputs(&self) -> usize {
        self.engine.circuit().inputs() - self.cells()
    }

    /// Whether an estimate takes minutes, so that each architecture is tried with its likeliest size and start alone.
    pub fn is_large(&self) -> bool {
        let nodes = self.engine.circuit().nodes();
        nodes > tunables::LARGE_NODES || nodes * self.plain().patterns.len() > tunables::LARGE_WORK
    }

    /// The factor on the planners' budgets, from 1.
    pub fn effort(&self) -> usize {
        self.options.effort.pick(tunables::PLANNING_EFFORT)
    }

    /// What test generation is asked for, in a quick estimate or in the final run.
    pub fn job(&self, quick: bool) -> Job<'a> {
        let compaction_passes = if quick { 0 } else { self.options.effort.compaction_passes_with_hardware() };
        Job {
            seeds: self.seeds,
            fill: self.options.fill.unwrap_or(Fill::Random),
            compaction_passes,
            quick,
            ..Job::default()
        }
    }

    /// Compacted tests for plain scan: the baseline.
    pub fn plain(&self) -> &TestSet {
        self.plain.get_or_init(|| self.engine.generate_free(self.cells(), &self.job(false)))
    }

    /// A cube for each fault by itself, the hardest first, with the scan cells only.
    pub fn cubes(&self) -> &[Cube] {
        self.cubes.get_or_init(|| {
            let faults = self.engine.testable();
            let most = self.options.effort.pick(tunables::PLANNING_CUBES);
            let mut cubes = self.engine.easy_cubes_of(&faults[..faults.len().min(most)]);
            cubes.iter_mut().for_each(|cube| cube.retain(|care| care.input() < self.cells()));
            cubes
        })
    }

    /// The compacted cubes by which cells are assigned to shared bits.
    pub fn regular(&self) -> &[Cube] {
        self.regular.get_or_init(|| self.engine.regular_cubes(self.cells()))
    }

    pub fn demands(&self) -> &Demands {
        self.demands.get_or_init(|| {
            let mut demands = Demands::new(self.cells(), self.cubes());
            demands.prefer(self.regular());
            demands
        })
    }

    /// Computes what is shared. A thread that waits for rayon while it holds a `OnceLock` could otherwise be
    /// handed the work of a plan that needs the same lock.
    pub fn prepare(&self) {
        self.plain();
        self.demands();
    }

    /// The cubes of the plain-scan tests.
    pub fn compacted(&self) -> Vec<Cube> {
        self.plain().patterns.iter().map(|pattern| pattern.cube.clone()).collect()
    }

    /// For each plain-scan pattern, the longest surveyed cube of the faults that it is the first to detect.
    pub fn longest_cubes(&self) -> &[Cube] {
        let plain = self.plain();
        self.longest.get_or_init(|| self.engine.longest_cubes(plain, self.cells()))
    }

    /// The cells of identical blocks that can take the same bits.
    pub fn twins(&self) -> &[Family] {
        self.twins.get_or_init(|| twins::find(self.testable, self.engine.circuit()))
    }

    /// The most cells that one fault's cube sets.
    pub fn longest_cube(&self) -> usize {
        self.engine.longest_cube(self.cells())
    }
}

/// The words of a list, but for the lines that start with `#`.
fn listed(text: &str) -> Vec<def::Item> {
    let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#'));
    let item = |name: &str, line| def::Item { name: name.into(), line, point: None };
    lines.flat_map(|(text, line)| text.split_whitespace().map(move |name| item(name, line))).collect()
}
