//! Yosys's own one-bit cells, such as `$_NAND_` and `$_DFFE_PN0P_`, as modules of generic cells.

use super::module::{Bit, Module};
use super::{Direction, Gate, Generic, Origin, Storage};

struct Builder<'a>(Module<'a>);

/// The module of this name, if it is such a cell.
pub fn module(name: &str, origin: Origin) -> Option<Module<'_>> {
    let kind = name.strip_prefix("$_")?.strip_suffix('_')?;
    let mut builder = Builder(Module::new(name, origin));
    match kind.split_once('_') {
        Some((kind, flags)) => builder.storage(kind, flags)?,
        None => builder.logic(kind)?,
    }
    Some(builder.0)
}

impl Builder<'_> {
    fn port(&mut self, name: &'static str, direction: Direction) -> Bit {
        let bit = self.0.add_net(name, self.0.origin);
        self.0.expose(self.0.buses.len() - 1, direction);
        bit
    }

    fn input(&mut self, name: &'static str) -> Bit {
        self.port(name, Direction::Input)
    }

    fn cell(&mut self, generic: Generic, inputs: &[Bit]) -> Bit {
        self.0.drive(None, generic, inputs, self.0.origin)
    }

    fn logic(&mut self, kind: &str) -> Option<()> {
        let a = self.input("A");
        let (generic, inputs) = match kind {
            "MUX" => (Generic::Mux, vec![a, self.input("B"), self.input("S")]),
            "TBUF" => (Generic::Tristate, vec![a, self.input("E")]),
            "ANDNOT" | "ORNOT" => {
                let b = self.input("B");
                let gate = if kind == "ORNOT" { Gate::Or } else { Gate::And };
                (Generic::Gate(gate, 2), vec![a, self.cell(Generic::Gate(Gate::Not, 1), &[b])])
            }
            _ => match Gate::ALL.into_iter().find(|gate| gate.keyword().eq_ignore_ascii_case(kind))? {
                gate if gate.is_unary() => (Generic::Gate(gate, 1), vec![a]),
                gate => (Generic::Gate(gate, 2), vec![a, self.input("B")]),
            },
        };
        let output = self.port("Y", Direction::Output);
        self.0.drive(Some(output), generic, &inputs, self.0.origin);
        Some(())
    }

    /// Each flag is the active level of a pin, or the value that a reset gives.
    fn storage(&mut self, kind: &str, flags: &str) -> Option<()> {
        let flags: Vec<_> = flags.chars().map(|flag| matches!(flag, 'P' | '1')).collect();
        let (&clock, flags) = flags.split_first()?;
        let is_latch = kind.starts_with("DLATCH");
        let mut inputs = vec![self.input("D"), self.input(if is_latch { "E" } else { "C" })];
        let output = self.port("Q", Direction::Output);
        let (enable, flags) = if kind.ends_with('E') {
            flags.split_last().map(|(last, rest)| (Some(*last), rest))?
        } else {
            (None, flags)
        };
        // What takes the place of the data while a pin is at a level, the weakest first.
        let mut overrides = Vec::from_iter(enable.map(|level| ("E", !level, output)));
        let mut storage = Storage::plain(clock);
        match (kind, flags) {
            ("DFF" | "DFFE" | "DLATCH", []) => {}
            ("DFF" | "DFFE" | "DLATCH", &[level, value]) => {
                *(if value { &mut storage.preset } else { &mut storage.clear }) = Some(level);
                inputs.push(self.input("R"));
            }
            ("DFFSR" | "DFFSRE" | "DLATCHSR", &[set, reset]) => {
                (storage.clear, storage.preset) = (Some(reset), Some(set));
                inputs.extend([self.input("R"), self.input("S")]);
            }
            ("SDFF" | "SDFFE", &[level, value]) => overrides.push(("R", level, Bit::Const(value.into()))),
            ("SDFFCE", &[level, value]) => overrides.insert(0, ("R", level, Bit::Const(value.into()))),
            _ => return None,
        }
        for (pin, level, value) in overrides {
            let (low, high) = if level { (inputs[0], value) } else { (value, inputs[0]) };
            let select = self.input(pin);
            inputs[0] = self.cell(Generic::Mux, &[low, high, select]);
        }
        let generic = if is_latch { Generic::Latch(storage) } else { Generic::Flop(storage) };
        self.0.drive(Some(output), generic, &inputs, self.0.origin);
        Some(())
    }
}
