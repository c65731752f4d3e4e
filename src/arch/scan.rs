//! Plain scan: balanced chains, a scan-in pin each.

use bitvec::vec::BitVec;

use super::context::Context;
use super::draft::{self, Draft};
use super::hardware::Plan;
use super::layout::{Layout, chain_count};
use super::{Compaction, Options, sizes};
use crate::patterns::TestSet;
use crate::{Error, Result};

pub fn draft(context: &Context, options: &Options) -> Result<Draft> {
    let direct = draft::compaction(context, options)? == Compaction::None;
    let outputs = options.scan_out.filter(|_| direct);
    let pins = options.scan_in.or(outputs).unwrap_or(sizes::PINS).min(outputs.unwrap_or(usize::MAX));
    let chains = chain_count(context, options)?.unwrap_or(pins.min(context.cells()));
    if let Some(pins) = options.scan_in.filter(|&pins| pins < chains) {
        return Err(Error::input(format!("{chains} plain chains need more than {pins} scan-in pins"))
            .remedy(format!(
                "use --scan-in {chains}, --chains {pins}, or an architecture that shares pins"
            )));
    }
    let mut draft = Draft::new(context, options, &Layout::in_order(context, chains));
    draft.wire("scan", chains, (0..chains).map(draft::pin));
    draft.bypass = false;
    Ok(draft)
}

/// The context's plain-scan tests, as the data that loads them into these chains.
pub fn tests(context: &Context, plan: &Plan) -> TestSet {
    load_plainly(context.plain().clone(), plan)
}

/// Gives tests the data that loads them into chains with a pin each.
pub fn load_plainly(mut tests: TestSet, plan: &Plan) -> TestSet {
    let map = plan.load_map(0);
    let variable = |cell: usize| map.blocks()[map.place(cell).0].variables[0] as usize;
    let variables: Vec<usize> = (0..map.cells()).map(variable).collect();
    for pattern in &mut tests.patterns {
        pattern.data = BitVec::repeat(false, map.variables());
        for (cell, &variable) in variables.iter().enumerate() {
            pattern.data.set(variable, pattern.inputs[cell] != map.inverted(cell));
        }
    }
    tests
}
