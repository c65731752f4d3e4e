//! From the user's files to one checked netlist.

use std::path::Path;

use super::{Netlist, Options, bench, check};
use crate::{Error, Result, text};

/// Reads a design and its libraries.
pub fn read(options: &Options) -> Result<Netlist> {
    let [path] = &options.files[..] else {
        return Err(Error::input("no design was given").remedy("name its file"));
    };
    let netlist = Netlist { name: stem(path), files: vec![path.clone()], ..Netlist::default() };
    let netlist = bench::read(netlist, 0, &text::read(path)?)?;
    check::check(&netlist, true)?;
    Ok(netlist)
}

/// A module name from a file's name: `s38584.1.bench.gz` gives `s38584_1`.
fn stem(path: &Path) -> String {
    let mut name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    for extension in [".gz", ".txt", ".bench", ".blif"] {
        if name.len() > extension.len() && name.to_ascii_lowercase().ends_with(extension) {
            name.truncate(name.len() - extension.len());
        }
    }
    name.replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}
