//! RTL through Yosys.
//!
//! Yosys runs in a folder of its own, on files with fixed names: the preprocessed text, and a small library
//! whose cells and pins are numbered. Of the user's words, its script holds only names checked to be plain.

mod import;
mod mapping;
mod script;
mod yosys;

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::hierarchy::Outline;
use super::link::Supplies;
use super::verilog::{Cursor, Source, Token};
use super::{CellType, Netlist, Options};
use crate::{Error, Result, text};

/// The file that Yosys reads the design from, and names in its errors.
const DESIGN: &str = "design.v";

pub struct Rtl<'a> {
    pub source: &'a Source,
    pub outlines: &'a [Outline<'a>],
    pub spans: &'a [Range<usize>],
    /// The modules in use; the top is last.
    pub used: &'a [usize],
    /// What makes it RTL, for a user who has no Yosys.
    pub reason: Error,
}

/// Fills `netlist`, which holds the libraries' cells, with the design mapped to them or to generic cells.
pub fn synthesise(mut netlist: Netlist, supplies: &Supplies, rtl: Rtl, options: &Options) -> Result<Netlist> {
    let folder = tempfile::tempdir().map_err(|cause| Error::io("write to", &std::env::temp_dir(), &cause))?;
    let save = |name: &str, text: &str| {
        let path = folder.path().join(name);
        std::fs::write(&path, text).map_err(|cause| Error::io("write", &path, &cause))
    };
    let mut design = design_text(&netlist, supplies, &rtl);
    let mut params = options.params.clone();
    if design.contains("$readmem") {
        design = with_data_files(&design, &mut netlist.files, options, &save)?;
        for param in &mut params {
            let Some((name, value)) = param.split_once('=') else { continue };
            let quoted = format!("{name}=\"{}\"", value.trim_matches('"'));
            let changed = with_data_files(&quoted, &mut netlist.files, options, &save)?;
            if changed != quoted && value.parse::<i64>().is_err() {
                *param = changed;
            }
        }
    }
    save(DESIGN, &design)?;
    let is_mapped = !netlist.types.is_empty();
    if is_mapped {
        save("gates.lib", &mapping::gates(&netlist)?)?;
        save("storage.v", &mapping::storage(&netlist))?;
    }
    let top = &rtl.outlines[rtl.used[rtl.used.len() - 1]];
    let script = script::script(top.name, &params, is_mapped.then(|| mapping::ties(&netlist)).as_deref())?;
    save("synth.ys", &script)?;
    let json = yosys::run(folder.path(), &netlist, rtl.source, rtl.outlines, rtl.reason)?;
    import::import(netlist, supplies, &json, rtl.source, top)
}

/// The source on the same lines, without the modules that are not used, and with the library's cells as boxes.
fn design_text(netlist: &Netlist, supplies: &Supplies, rtl: &Rtl) -> String {
    let used: FxHashSet<_> = rtl.used.iter().copied().collect();
    let (mut text, mut end) = (String::new(), 0);
    for (index, (outline, span)) in rtl.outlines.iter().zip(rtl.spans).enumerate() {
        text += &rtl.source.text[end..span.start];
        let module = &rtl.source.text[span.clone()];
        if !used.contains(&index) || supplies.contains_key(outline.name) {
            text.extend(module.matches('\n'));
        } else {
            text += if outline.is_leaf { "(* blackbox, keep *) " } else { "" };
            text += module;
        }
        end = span.end;
    }
    text += &rtl.source.text[end..];
    let children = rtl.used.iter().flat_map(|&index| &rtl.outlines[index].children);
    let instantiated: FxHashSet<_> = children.map(|child| child.0).collect();
    for ty in netlist.types.iter().filter(|ty| instantiated.contains(ty.name.as_str())) {
        text += &stub(ty, &supplies[&ty.name]);
    }
    text
}

fn stub(ty: &CellType, supplies: &[String]) -> String {
    let is_name = |name: &str| name.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'`');
    let mut ports = Vec::new();
    for pins in ty.ports().filter(|pins| is_name(&pins[0].name)) {
        let range =
            pins[0].bit.zip(pins[pins.len() - 1].bit).map(|(left, right)| format!("[{left}:{right}]"));
        ports.push(format!(
            "{} wire {} \\{} ",
            pins[0].direction.keyword(),
            range.unwrap_or_default(),
            pins[0].name
        ));
    }
    ports.extend(supplies.iter().filter(|pin| is_name(pin)).map(|pin| format!("input wire \\{pin} ")));
    format!("\n(* blackbox, keep *) module \\{} ({}); endmodule\n", ty.name, ports.join(", "))
}

/// Copies each file that a string names to Yosys's folder, for `$readmemh`, and puts the copy's name there.
fn with_data_files(
    text: &str,
    files: &mut Vec<PathBuf>,
    options: &Options,
    save: &dyn Fn(&str, &str) -> Result<()>,
) -> Result<String> {
    let beside = options.files.iter().filter_map(|file| file.parent());
    let folders: Vec<_> = [Path::new("")]
        .into_iter()
        .chain(beside)
        .chain(options.includes.iter().map(PathBuf::as_path))
        .collect();
    let (mut changed, mut end, mut at) = (String::new(), 0, Cursor::new(text));
    while at.token != Token::End {
        let (is_text, start, name) = (at.token == Token::Text, at.offset, at.advance().trim_matches('"'));
        let mut paths = folders.iter().filter(|_| is_text).map(|folder| folder.join(name));
        if let Some((data, path)) =
            paths.find(|path| path.is_file()).and_then(|path| Some((text::read(&path).ok()?, path)))
        {
            let copy = format!("m{}", files.len());
            save(&copy, &data)?;
            files.push(path);
            let _ = write!(changed, "{}\"{copy}\"", &text[end..start]);
            end = at.previous.0;
        }
    }
    Ok(changed + &text[end..])
}
