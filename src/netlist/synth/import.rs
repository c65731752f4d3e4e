//! Yosys's JSON as a netlist, with the user's names for ports, registers and whatever other nets survive.

use std::borrow::Cow;
use std::marker::PhantomData;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};

use super::mapping::CELL;
use super::script::REGISTER;
use super::yosys::{Output, line_of};
use crate::netlist::hierarchy::Outline;
use crate::netlist::link::Supplies;
use crate::netlist::module::{Bit, Module, indices};
use crate::netlist::verilog::Source;
use crate::netlist::{CellType, Direction, Generic, Net, Netlist, Origin, Pin, Style, flatten};
use crate::{Error, Result};

/// A JSON object in its own order.
struct Entries<T>(Vec<(String, T)>);

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Entries<T> {
    fn get(&self, key: &str) -> Option<&T> {
        self.0.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        struct Collect<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Collect<T> {
            type Value = Entries<T>;
            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("an object")
            }
            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<Entries<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<std::result::Result<_, _>>()
                    .map(Entries)
            }
        }
        deserializer.deserialize_map(Collect(PhantomData))
    }
}

#[derive(Deserialize)]
struct File {
    modules: Entries<JsonModule>,
}

#[derive(Deserialize)]
struct JsonModule {
    attributes: Entries<String>,
    #[serde(default)]
    parameter_default_values: Entries<String>,
    ports: Entries<Wire>,
    cells: Entries<JsonCell>,
    netnames: Entries<Wire>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Wire {
    hide_name: u8,
    direction: String,
    bits: Vec<Signal>,
    offset: i32,
    upto: u8,
    attributes: Entries<String>,
}

#[derive(Deserialize)]
struct JsonCell {
    hide_name: u8,
    #[serde(rename = "type")]
    ty: String,
    parameters: Entries<String>,
    attributes: Entries<String>,
    connections: Entries<Vec<Signal>>,
}

#[derive(Deserialize, Clone, Copy, PartialEq, Eq, Hash)]
#[serde(untagged)]
enum Signal {
    Net(u32),
    Const(char),
}

impl Wire {
    fn range(&self) -> Option<(i32, i32)> {
        let (low, high) = (self.offset, self.offset + self.bits.len() as i32 - 1);
        (high != 0 || low != 0).then_some(if self.upto == 1 { (low, high) } else { (high, low) })
    }

    fn direction(&self) -> Option<Direction> {
        [Direction::Input, Direction::Output, Direction::Inout]
            .into_iter()
            .find(|way| way.keyword() == self.direction)
    }

    /// Each index with its signal, the leftmost first.
    fn signals(&self) -> impl Iterator<Item = (Option<i32>, Signal)> {
        indices(self.range()).zip(self.bits.iter().rev().copied())
    }
}

impl JsonModule {
    /// The user's wires, those with the best claim to name a net first.
    fn named_wires(&self) -> Vec<(&str, &Wire)> {
        let ports: FxHashMap<_, _> =
            self.ports.0.iter().map(|(name, port)| (name, port.direction())).collect();
        let mut wires: Vec<_> = self.netnames.0.iter().filter(|(_, wire)| wire.hide_name == 0).collect();
        wires.sort_by_cached_key(|(name, wire)| {
            let port = ports.get(name).copied().flatten();
            let is_source = port.is_some_and(|direction| direction != Direction::Output);
            (
                !is_source,
                wire.attributes.get(REGISTER).is_none(),
                port.is_none(),
                name.matches('.').count(),
                name.len(),
            )
        });
        wires.into_iter().map(|(name, wire)| (name.as_str(), wire)).collect()
    }
}

fn parse(json: &str) -> Result<(JsonModule, Entries<JsonModule>)> {
    let unreadable = |cause: String| {
        Error::input(format!("the netlist that Yosys wrote cannot be read: {cause}"))
            .remedy("use Yosys 0.23 or later")
    };
    let mut modules =
        serde_json::from_str::<File>(json).map_err(|cause| unreadable(cause.to_string()))?.modules;
    let top = modules.0.iter().position(|(_, module)| module.attributes.get("top").is_some());
    Ok((modules.0.remove(top.ok_or_else(|| unreadable("it has no top".into()))?).1, modules))
}

/// The register that each flop and latch holds, by the name that Yosys knows the cell by.
fn registers(design: &JsonModule) -> FxHashMap<&str, Net> {
    let mut names = FxHashMap::default();
    for (name, wire) in design.named_wires() {
        wire.signals().for_each(|(bit, signal)| _ = names.entry(signal).or_insert((name, bit)));
    }
    let flops = design.cells.0.iter().filter(|(_, cell)| cell.ty.starts_with("$_D"));
    let register = |cell: &JsonCell| {
        let named = cell.connections.get("Q").and_then(|bits| names.get(bits.first()?));
        let (name, bit) = named.copied().unwrap_or(("state", None));
        Net { name: name.to_owned(), bit }
    };
    flops.map(|(name, cell)| (name.as_str(), register(cell))).collect()
}

struct Importer<'a> {
    module: Module<'a>,
    nets: FxHashMap<Signal, Bit>,
    source: &'a Source,
}

pub fn import(
    mut netlist: Netlist,
    supplies: &Supplies,
    output: &Output,
    source: &Source,
    top: &Outline,
) -> Result<Netlist> {
    let (early, (design, boxes)) = (parse(&output.flops)?.0, parse(&output.netlist)?);
    let registers = registers(&early);
    let library = netlist.types.clone();
    // A black box's ports may differ between instances, so each shape is a type with a name of its own for now.
    let mut shapes: Vec<CellType> = Vec::new();
    let mut shape_of = FxHashMap::default();
    for (name, cell) in design.cells.0.iter().filter(|(_, cell)| !supplies.contains_key(&cell.ty)) {
        if let Some(shape) = boxes.get(&cell.ty).map(|module| black_box(module, cell)) {
            let known = shapes.iter().position(|known| *known == shape);
            shape_of.insert(name, known.unwrap_or(shapes.len()));
            shapes.extend(known.is_none().then_some(shape));
        }
    }
    let aliases: Vec<_> = (0..shapes.len()).map(|index| format!("black box {index}")).collect();
    netlist.types.extend(
        shapes.iter().zip(&aliases).map(|(shape, alias)| CellType { name: alias.clone(), ..shape.clone() }),
    );

    let mut importer =
        Importer { module: Module::new(top.name, top.origin), nets: FxHashMap::default(), source };
    importer.add_wires(&design);
    let mapped = |cell: &JsonCell| library.get(cell.ty.strip_prefix(CELL)?.parse::<usize>().ok()?);
    let pin = |cell: &JsonCell, port: &str| mapped(cell)?.pins.get(port.get(1..)?.parse::<usize>().ok()?);
    // A flop with only an inverted output drives a net that the user never named.
    for (name, cell) in &design.cells.0 {
        for (port, signals) in &cell.connections.0 {
            let output = pin(cell, port).filter(|pin| pin.direction == Direction::Output);
            if let (Some(register), Some(pin), &[signal]) =
                (registers.get(name.as_str()), output, &signals[..])
            {
                importer.bit(signal, Some(&format!("{}_{}", register.driver_name(true), pin.name)));
            }
        }
    }
    for (name, cell) in &design.cells.0 {
        let origin = importer.origin(&cell.attributes);
        if cell.ty.starts_with('$')
            && !shape_of.contains_key(name)
            && (!library.is_empty() || !cell.ty.starts_with("$_"))
        {
            let error =
                Error::input(format!("no cell can stand for what Yosys made of this, a `{}`", cell.ty))
                    .remedy("give a library with such a flop, latch or tri-state driver, or change the RTL");
            return Err(netlist.locate(error, Some(origin)));
        }
        let instance = match registers.get(name.as_str()) {
            Some(register) => Cow::from(register.driver_name(true)),
            None if cell.hide_name == 0 => name.into(),
            None => format!("g{}", importer.module.instances.len()).into(),
        };
        let module = shape_of
            .get(name)
            .map(|&shape| &aliases[shape])
            .or(mapped(cell).map(|ty| &ty.name))
            .unwrap_or(&cell.ty);
        importer.module.add_instance(module, instance, origin);
        for (port, signals) in &cell.connections.0 {
            let port = pin(cell, port).map_or(port, |pin| &pin.name);
            let bits: Vec<_> = signals.iter().rev().map(|&signal| importer.bit(signal, None)).collect();
            importer.module.connect(port, &bits);
        }
    }
    let mut netlist = flatten::flatten(netlist, supplies, vec![importer.module])?.0;
    for (ty, shape) in netlist.types[library.len()..].iter_mut().zip(shapes) {
        ty.name = shape.name;
    }
    Ok(netlist)
}

fn black_box(module: &JsonModule, cell: &JsonCell) -> CellType {
    let mut pins = Vec::new();
    for (name, port) in &module.ports.0 {
        let width =
            cell.connections.get(name).map(Vec::len).filter(|&width| width > 0 && width != port.bits.len());
        let range = width.map_or(port.range(), |width| Some((width as i32 - 1, 0)));
        let pin = Pin::new(name, port.direction().unwrap_or(Direction::Inout));
        pins.extend(indices(range).map(|bit| Pin { bit, ..pin.clone() }));
    }
    // Yosys writes bits as they are, and a string with a space added if it would look like bits.
    let value = |text: &str| match text {
        _ if text.is_empty() || text.contains(|c| !"01xz".contains(c)) => {
            format!("{:?}", text.strip_suffix(' ').unwrap_or(text))
        }
        _ if text.len() == 32
            && let Ok(value) = u32::from_str_radix(text, 2) =>
        {
            (value as i32).to_string()
        }
        _ => format!("{}'b{text}", text.len()),
    };
    // Yosys derives a module for each setting of the parameters, and notes the name that it came from.
    let is_derived = cell.ty.starts_with("$paramod");
    let name = module
        .attributes
        .get("hdlname")
        .filter(|_| is_derived)
        .map_or(&*cell.ty, |name| name.trim_start_matches('\\'));
    let parameters = if is_derived { &module.parameter_default_values } else { &cell.parameters };
    let parameters = parameters.0.iter().map(|(name, text)| (name.clone(), value(text))).collect();
    CellType { parameters, ..CellType::new(name, Style::BlackBox, pins) }
}

impl<'a> Importer<'a> {
    /// The innermost line, which a flattened object lists among those of its instances.
    fn origin(&self, attributes: &Entries<String>) -> Origin {
        let line = attributes.get("src").and_then(|src| src.rsplit('|').find_map(line_of));
        line.map_or(self.module.origin, |line| self.source.origin(line))
    }

    /// Adds the ports, and each named wire that is the best name for some net in use.
    fn add_wires(&mut self, design: &'a JsonModule) {
        let mut buses = FxHashMap::default();
        for (name, port) in &design.ports.0 {
            let bus = self.module.add_bus(name.as_str(), port.range(), self.module.origin);
            self.module.expose(bus, port.direction().unwrap_or(Direction::Inout));
            buses.insert(name.as_str(), bus);
        }
        let pins =
            design.cells.0.iter().flat_map(|(_, cell)| &cell.connections.0).flat_map(|(_, signals)| signals);
        let used: FxHashSet<_> = pins.chain(design.ports.0.iter().flat_map(|(_, port)| &port.bits)).collect();
        for (name, wire) in design.named_wires() {
            let origin = self.origin(&wire.attributes);
            let is_new = |signal: &Signal| {
                matches!(signal, Signal::Net(_)) && used.contains(signal) && !self.nets.contains_key(signal)
            };
            let port = buses.get(name).copied();
            if port.is_none() && !wire.bits.iter().any(is_new) {
                continue;
            }
            let bus = port.unwrap_or_else(|| self.module.add_bus(name, wire.range(), origin));
            for (bit, (_, signal)) in self.module.buses[bus].bits().zip(wire.signals()) {
                if matches!(signal, Signal::Net(_)) && !self.nets.contains_key(&signal) {
                    self.nets.insert(signal, bit);
                } else if port.is_some() && signal != Signal::Const('z') {
                    let value = self.bit(signal, None);
                    self.module.drive(Some(bit), Generic::Wire, &[value], origin);
                }
            }
        }
    }

    fn bit(&mut self, signal: Signal, name: Option<&str>) -> Bit {
        match signal {
            Signal::Const('z') => Bit::Open,
            // In RTL, `x` means that any value will do.
            Signal::Const(digit) => Bit::Const((digit == '1').into()),
            Signal::Net(_) => *self.nets.entry(signal).or_insert_with(|| {
                self.module.add_net(name.unwrap_or_default().to_owned(), self.module.origin)
            }),
        }
    }
}
