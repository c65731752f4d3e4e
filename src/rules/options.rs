//! What the user says about a design's pins and flops, and how to repair it.

use std::path::PathBuf;
use std::str::FromStr;

use super::signal::TestSignal;
use crate::{Error, tunables};

/// How the design is made ready for scan.
#[derive(Clone, Debug, Default)]
pub struct RuleOptions {
    pub clocks: Vec<PinLevel>,
    pub resets: Vec<PinLevel>,
    pub constants: Vec<PinLevel>,
    pub exclude: Vec<String>,
    pub unknowns: Unknowns,
    pub black_box_inputs: BlackBoxInputs,
    pub wrap_inputs: bool,
    pub wrap_outputs: bool,
    /// Whether the chip gets a test mode even if no repair needs one.
    pub needs_test_mode: bool,
    pub share_test_clock: bool,
    pub on_chip_clock: bool,
    pub jtag: JtagOptions,
    pub pins: Vec<PinChoice>,
    pub share_pins: bool,
    pub fewer_test_pins: bool,
    pub pad_cells: Vec<String>,
    /// What the codec may need.
    pub scan_pins: ScanPinNeeds,
    pub scan_enable_pin: Option<String>,
    pub scan_in_pins: Vec<String>,
    pub scan_out_pins: Vec<String>,
    pub scan_pins_from: Option<PathBuf>,
    /// Test through the design's own chains, and change nothing.
    pub keep_chains: bool,
    pub scan_enable_name: Option<String>,
    pub test_mode_name: Option<String>,
    pub test_clock_name: Option<String>,
    pub test_reset_name: Option<String>,
}

impl RuleOptions {
    /// Whether any test signal is to take a pin of the design.
    pub fn has_pinout(&self) -> bool {
        self.wants_few_pins() || !self.pins.is_empty()
    }

    pub fn wants_few_pins(&self) -> bool {
        self.share_pins || self.fewer_test_pins
    }
}

/// The pins to set aside for the codec before it is planned.
#[derive(Clone, Copy, Debug)]
pub struct ScanPinNeeds {
    /// The lanes that the user asks for.
    pub scan_in: Option<usize>,
    pub scan_out: Option<usize>,
    /// The lanes to take otherwise, as far as there are pins.
    pub usual: usize,
    pub config_clock: bool,
}

impl Default for ScanPinNeeds {
    fn default() -> Self {
        Self { scan_in: None, scan_out: None, usual: tunables::DEFAULT_PINS, config_clock: true }
    }
}

/// `SIGNAL=PORT`.
#[derive(Clone, Debug)]
pub struct PinChoice {
    pub(super) signal: TestSignal,
    pub(super) port: String,
}

impl FromStr for PinChoice {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let (signal, port) = text.split_once('=').ok_or("write SIGNAL=PORT, as in 'scan_in[0]=ui_in[5]'")?;
        Ok(Self { signal: signal.trim().parse()?, port: port.trim().to_owned() })
    }
}

/// The treatment of values that no test knows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unknowns {
    /// Open latches in test mode, and replace the other sources by scan cells
    #[default]
    Bound,
    /// Leave them, and simulate them as X; loops are still opened
    Keep,
}

/// The treatment of logic that only a black box reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BlackBoxInputs {
    /// Capture each input in a scan cell
    #[default]
    Observe,
    /// Leave that logic untested
    Ignore,
}

/// `PIN` or `PIN=LEVEL`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PinLevel {
    pub(crate) pin: String,
    pub(crate) level: Option<bool>,
}

impl FromStr for PinLevel {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        match text.rsplit_once('=') {
            None => Ok(Self { pin: text.into(), level: None }),
            Some((pin, level @ ("0" | "1"))) => Ok(Self { pin: pin.into(), level: Some(level == "1") }),
            Some((_, level)) => Err(format!("the level `{level}` is neither 0 nor 1")),
        }
    }
}

/// How the tester reaches the chains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum AccessKind {
    #[default]
    Pins,
    Jtag,
}

#[derive(Clone, Debug, Default)]
pub struct JtagOptions {
    pub access: AccessKind,
    pub idcode: Option<u32>,
    pub power_on_reset: Option<PinLevel>,
    /// The instruction of the design's own TAP that selects the register, the highest bit first.
    pub jtag_register: Option<String>,
    pub safe_outputs: Vec<PinLevel>,
}

impl JtagOptions {
    pub fn is_on(&self) -> bool {
        self.access == AccessKind::Jtag
    }

    /// Refuses options that would have no effect.
    pub fn check(&self) -> crate::Result<()> {
        let of_tap =
            [("--idcode", self.idcode.is_some()), ("--power-on-reset", self.power_on_reset.is_some())];
        let others = [
            ("--jtag-register", self.jtag_register.is_some()),
            ("--safe-output", !self.safe_outputs.is_empty()),
        ];
        let first = |options: &[(&'static str, bool)]| options.iter().find(|one| one.1).map(|one| one.0);
        match (first(&of_tap), first(&others)) {
            (Some(option), _) | (_, Some(option)) if !self.is_on() => {
                Err(Error::input(format!("{option} applies only to a JTAG port")).remedy("add --access jtag"))
            }
            (Some(option), Some("--jtag-register")) => {
                Err(Error::input(format!("{option} is for a new TAP, and --jtag-register uses your own"))
                    .remedy("leave out one of them"))
            }
            _ => Ok(()),
        }
    }
}
