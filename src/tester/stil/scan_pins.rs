//! The scan pins that a STIL file uses.

use super::document::{Document, Wave};
use super::expand::expand;
use crate::logic::Logic;
use crate::{Error, Result};

pub struct ScanPins {
    pub enable: String,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// STIL names no scan-enable. It is the input that is 1 in every shift cycle and most often 0 in the others.
pub fn scan_pins(document: &Document) -> Result<ScanPins> {
    let name = |signal: u32| document.signals[signal as usize].name.clone();
    let inputs: Vec<_> = document.chains.iter().filter_map(|chain| chain.scan_in).collect();
    let signals = (0..document.signals.len() as u32).filter(|signal| !inputs.contains(signal));
    let mut candidates: Vec<(usize, u32)> = signals.map(|signal| (0, signal)).collect();
    let mut shifts = false;
    expand(document, &mut |cycle| {
        let is_at = |signal, level| cycle.wave(signal).is_ok_and(|wave| wave == Wave::Level(level));
        if cycle.in_shift {
            shifts = true;
            candidates.retain(|&(_, signal)| is_at(signal, Logic::One));
        } else if shifts {
            candidates.iter_mut().for_each(|(low, signal)| *low += usize::from(is_at(*signal, Logic::Zero)));
        }
        Ok(())
    })?;
    let enable =
        candidates.into_iter().max().filter(|best| best.0 > 0 && !inputs.is_empty()).ok_or_else(|| {
            Error::input("the file shows no scan chains with an input that is 1 in shift and 0 in capture")
                .in_file(document.path)
                .remedy("name the pin with --scan-enable-pin")
        })?;
    let outputs = document.chains.iter().filter_map(|chain| chain.scan_out).map(name).collect();
    Ok(ScanPins { enable: name(enable.1), inputs: inputs.into_iter().map(name).collect(), outputs })
}
