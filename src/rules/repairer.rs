//! A design under repair, and the edits that the repairs share.

use rustc_hash::FxHashMap;

use super::pinout::Pinout;
use super::signal::TestSignal;
use super::testable::ScanPins;
use super::{ChipPin, Domain, Finding, Role, RuleOptions, ScanCell, Testable, TracedChain};
use crate::netlist::{CellId, Editor, Gate, Generic, NetId, Netlist, Port, Terminal};
use crate::{Error, Result};

pub struct Repairer<'a> {
    pub options: &'a RuleOptions,
    pub editor: Editor,
    pub pins: Vec<ChipPin>,
    pub cells: Vec<ScanCell>,
    pub domains: Vec<Domain>,
    pub findings: Vec<Finding>,
    /// Nets that a repair cut off from their readers, and that added scan cells are to capture.
    pub hidden: Vec<NetId>,
    pub chains: Vec<TracedChain>,
    pub stoppers: Vec<(Terminal, bool)>,
    pub design_pins: usize,
    pub scan_enable: NetId,
    pub pinout: Pinout,
    pub scan_pins: ScanPins,
    pub on_chip_clocks: super::testable::OnChipClocks,
    pub jtag: Option<super::JtagPort>,
    pub cut_off: Vec<super::Wrapped>,
    /// The outputs of added scan cells that capture nothing yet, and are free to observe a net.
    pub idle_cells: Vec<NetId>,
    /// The first signal for which no pin was left.
    pub shortage: Option<TestSignal>,
    /// For each pad that has not been asked for its core side: the output that follows its pin, and whether it inverts.
    pub receivers: FxHashMap<usize, (Terminal, bool)>,
    /// Nets that are in use, and whose scan cells are added once the clock domains are known.
    pub later_cells: Vec<NetId>,
    test_mode: Option<NetId>,
    test_clocks: usize,
    inverses: FxHashMap<NetId, NetId>,
    /// The output of each inserted gate, by its inputs, so that readers of one net share it.
    gates: FxHashMap<(Generic, Vec<NetId>), NetId>,
}

impl<'a> Repairer<'a> {
    /// `pins` are the design's own. `connect_scan_enable` must follow.
    pub fn new(
        netlist: Netlist,
        pins: Vec<ChipPin>,
        pinout: Pinout,
        options: &'a RuleOptions,
    ) -> Result<Self> {
        let editor = Editor::new(netlist);
        check_names(&editor, options)?;
        Ok(Self {
            options,
            editor,
            design_pins: pins.len(),
            pins,
            cells: Vec::new(),
            domains: Vec::new(),
            findings: Vec::new(),
            hidden: Vec::new(),
            chains: Vec::new(),
            stoppers: Vec::new(),
            scan_enable: NetId(0),
            pinout,
            scan_pins: ScanPins::default(),
            on_chip_clocks: Default::default(),
            jtag: None,
            cut_off: Vec::new(),
            idle_cells: Vec::new(),
            shortage: None,
            receivers: FxHashMap::default(),
            later_cells: Vec::new(),
            test_mode: None,
            test_clocks: 0,
            inverses: FxHashMap::default(),
            gates: FxHashMap::default(),
        })
    }

    pub fn connect_scan_enable(&mut self) {
        // Test mode needs a spare input, which no other signal must take first.
        if self.pinout.shares {
            self.test_mode();
        }
        let own =
            self.pins.iter().enumerate().find_map(|(index, pin)| Some((index, pin.role.enable_level()?)));
        self.scan_enable = match own {
            Some((pin, level)) => {
                self.pins[pin].tied = Some(!level);
                if self.options.keep_chains {
                    self.pins[pin].net
                } else {
                    let core = self.core(pin);
                    self.at_level(core, level)
                }
            }
            // Logic with no flop is tested without a scan enable.
            None if self.options.keep_chains => self.editor.add_net("scan_en"),
            None => {
                let name = self.options.scan_enable_name.as_deref();
                let pin = self.control_pin(TestSignal::ScanEnable, name, Role::ScanEnable);
                self.gated(TestSignal::ScanEnable, pin)
            }
        };
    }

    pub fn finish(self) -> Result<Testable> {
        if let Some(signal) = self.shortage {
            return Err(self.pinout.shortage(&self.editor.name, signal));
        }
        Ok(Testable {
            netlist: self.editor.finish(),
            is_kept: self.options.keep_chains,
            on_chip_clocks: self.on_chip_clocks,
            jtag: self.jtag,
            cut_off: self.cut_off,
            chains: self.chains,
            stoppers: self.stoppers,
            cells: self.cells,
            domains: self.domains,
            pins: self.pins,
            design_pins: self.design_pins,
            scan_enable: self.scan_enable,
            scan_pins: self.scan_pins,
            findings: self.findings,
        })
    }

    pub fn report(&mut self, rule: &str, instance: String, cause: String, repair: String) {
        self.findings.push(Finding { rule: rule.into(), instance, cause, repair });
    }

    pub fn name(&self, net: NetId) -> String {
        self.editor[net].to_string()
    }

    pub fn has_test_mode(&self) -> bool {
        self.test_mode.is_some()
    }

    pub fn test_mode(&mut self) -> NetId {
        if let Some(net) = self.test_mode {
            return net;
        }
        let is_picked = self.pinout.shares && !self.pinout.is_chosen(TestSignal::TestMode);
        let pin = self.control_pin(
            TestSignal::TestMode,
            self.options.test_mode_name.as_deref(),
            Role::Constant(true),
        );
        self.pins[pin].tied = Some(false);
        if is_picked {
            let cause = match pin < self.design_pins {
                true => "--share-pins has picked this input, which the design does not read",
                false => "the design reads every input, so test mode gets a port of its own",
            };
            let repair = "name an input that the product holds at 0 with --pin test_mode=PORT";
            self.report("picked-test-mode", self.name(self.pins[pin].net), cause.into(), repair.into());
        }
        *self.test_mode.insert(self.pins[pin].core)
    }

    pub fn add_test_clock(&mut self) -> usize {
        self.test_clocks += 1;
        let (signal, name) =
            (TestSignal::Clock(self.test_clocks - 1), self.options.test_clock_name.as_deref());
        self.control_pin(signal, name, Role::Clock { idle: false })
    }

    /// The output of a scan cell that keeps its value in capture, and that is added later.
    pub fn later_cell(&mut self, name: &str) -> NetId {
        let net = self.editor.add_net(name);
        self.later_cells.push(net);
        net
    }

    /// The domain of a clock pin, which is made if it is new.
    pub fn domain(&mut self, pin: usize) -> usize {
        self.domains.iter().position(|domain| domain.pin == pin).unwrap_or_else(|| {
            self.domains.push(Domain { pin });
            self.domains.len() - 1
        })
    }

    /// A name for a new net that has to do with `net`.
    pub fn name_after(&self, net: NetId, suffix: &str) -> String {
        self.editor[net].name_with(suffix)
    }

    /// A net that is at `level` while `net` is 1.
    pub fn at_level(&mut self, net: NetId, level: bool) -> NetId {
        if level {
            return net;
        }
        let name = self.name_after(net, "n");
        *self
            .inverses
            .entry(net)
            .or_insert_with(|| self.editor.add_logic(&name, Generic::Gate(Gate::Not, 1), &[net]))
    }

    fn gate(&mut self, generic: Generic, inputs: Vec<NetId>) -> NetId {
        let name = self.name_after(inputs[0], "test");
        let add = |key: &(Generic, Vec<NetId>)| self.editor.add_logic(&name, generic, &key.1);
        *self.gates.entry((generic, inputs)).or_insert_with_key(add)
    }

    /// A net that is `net`, but `stand_in` in test mode.
    pub fn bypass(&mut self, net: NetId, stand_in: NetId) -> NetId {
        let select = self.test_mode();
        self.gate(Generic::Mux, vec![net, stand_in, select])
    }

    /// Gives an input's readers, and the cells that are to observe it, `stand_in` in test mode. Returns their new net.
    pub fn stand_in(&mut self, input: NetId, readers: &[Terminal], stand_in: NetId) -> NetId {
        let inner = self.bypass(input, stand_in);
        self.reconnect(readers, inner);
        self.hidden.iter_mut().filter(|hidden| **hidden == input).for_each(|hidden| *hidden = inner);
        inner
    }

    /// Holds a cell's input at `level` while `control` is 1.
    pub fn force(&mut self, cell: CellId, pin: usize, level: bool, control: NetId) {
        let control = self.at_level(control, level);
        let kind = Generic::Gate(if level { Gate::Or } else { Gate::And }, 2);
        self.editor[cell].pins[pin] =
            Some(self.editor[cell].pins[pin].map_or(control, |net| self.gate(kind, vec![net, control])));
    }

    /// The net on an input; one that is open gets a net that nothing drives.
    pub fn net_on(&mut self, cell: CellId, pin: usize) -> NetId {
        self.editor[cell].pins[pin].unwrap_or_else(|| {
            let name = format!("{}_{}", self.editor[cell].name, self.editor.type_of(cell).pins[pin].name);
            let net = self.editor.add_net(&name);
            *self.editor[cell].pins[pin].insert(net)
        })
    }

    pub fn reconnect(&mut self, readers: &[Terminal], net: NetId) {
        readers.iter().for_each(|reader| self.editor[reader.cell].pins[reader.pin as usize] = Some(net));
    }
}

/// A default name gives way to the design's; one that the user chose must be free.
fn check_names(editor: &Editor, options: &RuleOptions) -> Result<()> {
    let chosen = [
        ("--scan-enable-name", &options.scan_enable_name),
        ("--test-mode-name", &options.test_mode_name),
        ("--test-clock-name", &options.test_clock_name),
        ("--test-reset-name", &options.test_reset_name),
    ];
    for (index, (option, name)) in chosen.iter().enumerate() {
        let Some(text) = name else { continue };
        refuse_port_name(editor, option, text)?;
        let problem = if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic()) {
            "is no name for a port"
        } else if editor.is_taken(text) {
            "is a name that the design uses"
        } else if chosen[..index].iter().any(|other| other.1 == *name) {
            "is the name of another test port"
        } else {
            continue;
        };
        return Err(Error::input(format!("`{text}` {problem}")).remedy(format!("give {option} another name")));
    }
    Ok(())
}

/// A new port cannot have the name of one of the design's, or of one of its bits.
pub fn refuse_port_name(netlist: &Netlist, option: &str, name: &str) -> Result<()> {
    let is_named =
        |port: &Port| port.name == name || port.nets.iter().any(|&net| netlist[net].to_string() == name);
    if !netlist.ports.iter().any(is_named) {
        return Ok(());
    }
    let error =
        Error::input(format!("{option} names a new port, and `{name}` is a name that the design uses"));
    Err(error.remedy(format!(
        "to put the signal on that pin, write --pin 'SIGNAL={name}'; or give {option} another name"
    )))
}
