//! Checking that a STIL file, read as a tester would read it, is a program's whole test.

use super::document::{Document, Wave};
use super::expand::expand;
use crate::Result;
use crate::logic::Logic;
use crate::rules::Role;
use crate::tester::program::{Kind, Program, Value};

/// Describes the first difference, if there is one.
pub fn compare(document: &Document, program: &Program) -> Result<Option<String>> {
    if document.signals.len() != program.pins.len() {
        return Ok(Some(format!(
            "it has {} signals, and the chip {} pins",
            document.signals.len(),
            program.pins.len()
        )));
    }
    let is_scan = |pin: usize| matches!(program.pins[pin].kind, Kind::ScanIn(_) | Kind::ScanOut(_));
    let mut steps = program.steps(0..program.patterns.len(), true);
    let (mut step, mut within, mut cycles) = (steps.next(), 0, 0u64);
    let (mut difference, mut earlier) = (None, Vec::new());
    expand(document, &mut |cycle| {
        let Some(current) = step.as_ref().filter(|_| difference.is_none()) else {
            difference.get_or_insert_with(|| format!("line {}: it goes on after the last cycle", cycle.line));
            return Ok(());
        };
        // Within a step, what has been compared and stays the same needs no second look.
        for pin in (0..program.pins.len())
            .filter(|&p| within == 0 || is_scan(p) || earlier[p] != cycle.characters[p])
        {
            let idles_high = program.pins[pin].kind == Kind::Design(Role::Clock { idle: true });
            let same = match (program.value(current, within, pin), cycle.wave(pin as u32)?) {
                (Value::Drive(level), Wave::Level(read)) => read == level.into(),
                (Value::Ignore, Wave::Level(read)) => read == Logic::X,
                (Value::Pulse, Wave::Pulse { idle, .. }) => idle == idles_high,
                (Value::Expect(level), Wave::Expect { value, .. }) => value == level,
                _ => false,
            };
            if !same {
                let name = &program.pins[pin].name;
                difference = Some(format!("line {}: pin {name} differs in cycle {cycles}", cycle.line));
                break;
            }
        }
        cycle.characters.clone_into(&mut earlier);
        (within, cycles) = (within + 1, cycles + 1);
        if within == current.cycles {
            (step, within) = (steps.next(), 0);
        }
        Ok(())
    })?;
    Ok(difference.or_else(|| step.map(|_| format!("it ends early, after {cycles} cycles"))))
}
