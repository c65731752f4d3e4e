//! Cell libraries in Liberty. All that is known of a cell comes from the file.

mod cell;
mod function;
mod syntax;
#[cfg(test)]
pub mod tests;

use std::path::PathBuf;

use rayon::prelude::*;

use super::link::Supplies;
use super::{CellType, Netlist, limits};
use crate::{Error, Result, text};

/// Adds the cells of the files to `netlist`. Of two cells with one name, as in two corners, the first counts.
pub fn read(netlist: &mut Netlist, paths: &[PathBuf]) -> Result<Supplies> {
    let mut supplies = Supplies::default();
    for cells in paths.par_iter().map(cells).collect::<Vec<_>>() {
        for (ty, pins) in cells? {
            if !supplies.contains_key(&ty.name) {
                supplies.insert(ty.name.clone(), pins);
                netlist.types.push(ty);
            }
        }
    }
    netlist.files.extend_from_slice(paths);
    Ok(supplies)
}

fn cells(path: &PathBuf) -> Result<Vec<(CellType, Vec<String>)>> {
    let text = text::read(path)?;
    let file = syntax::parse(path, &text)?;
    let (mut cells, mut budget) = (Vec::new(), limits::LIBRARY_PINS);
    for library in file.all("library") {
        let mut reader = cell::Reader { path, library, budget };
        for cell in library.all("cell") {
            cells.push(reader.cell(cell)?);
        }
        budget = reader.budget;
    }
    if cells.is_empty() {
        return Err(Error::input("this library has no cells")
            .in_file(path)
            .remedy("give the library of the design's cells"));
    }
    Ok(cells)
}
