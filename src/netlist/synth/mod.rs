//! RTL through Yosys.
//!
//! Yosys runs in a folder of its own, on files with fixed names: the preprocessed text, and a small library
//! whose cells and pins are numbered. Of the user's words, its script holds only names checked to be plain.

mod implicit;
mod import;
mod json;
mod mapping;
mod overrides;
mod parameters;
mod script;
mod skim;
mod tristate;
mod yosys;

use std::fmt::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use self::import::Synthesised;
use self::yosys::Yosys;
use super::hierarchy::Outline;
use super::link::Supplies;
use super::verilog::{Cursor, Source, Token};
use super::{CellType, Netlist, Options, Style};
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
    let save = |name: &str, text: &str| yosys::save(folder.path(), name, text);
    let top = rtl.used[rtl.used.len() - 1];
    let (top, top_text) = (&rtl.outlines[top], &rtl.source.text[rtl.spans[top].clone()]);
    let ties = (!netlist.types.is_empty()).then(|| mapping::ties(&netlist));
    if ties.is_some() {
        save("gates.lib", &mapping::gates(&netlist)?)?;
        save("storage.v", &mapping::storage(&netlist))?;
    }
    save("driver.v", tristate::RULE)?;
    let supplies = &with_taps(&mut netlist, supplies, &rtl);
    let mut text = design_text(&netlist, supplies, &rtl);
    if !options.params.is_empty() {
        text += &overrides::wrapper(top.name, &skim::parameters(top_text), &options.params)
            .map_err(|error| netlist.locate(error, Some(top.origin)))?;
    }
    if text.contains("$readmem") {
        text = with_data_files(&text, &mut netlist.files, options, &save)?;
    }
    save(DESIGN, &text)?;
    let Rtl { source, outlines, reason, .. } = rtl;
    let yosys = Yosys { folder: folder.path(), netlist: &netlist, source, outlines, reason: Some(reason) };
    let hierarchy = script::hierarchy(top.name, !options.params.is_empty())?;
    let mut result = run(yosys, &text, &hierarchy, &script::synthesis(ties.as_deref()))?;
    result.restore_ranges(&skim::vector_ports(top_text));
    import::import(netlist, supplies, &result, source, top)
}

/// Most designs take one run. One with a `z` or an undeclared name is also surveyed as it was written.
fn run(mut yosys: Yosys, text: &str, hierarchy: &str, synthesis: &str) -> Result<Synthesised> {
    let take_survey = |yosys: &mut Yosys| -> Result<json::Design> {
        let warnings = yosys.run(DESIGN, &[hierarchy, &script::survey()].concat())?;
        let survey = yosys.result("survey.json")?;
        let mistake = implicit::mistake(&implicit::names(&warnings), &survey.top, text);
        match mistake
            .map(|(error, line)| (error, Some(line)))
            .or_else(|| parameters::rounded(&warnings, text))
        {
            Some((error, line)) => Err(yosys.locate(error, line)),
            None => Ok(survey),
        }
    };
    let has_z = tristate::is_mentioned(text);
    let mut boxes = None;
    if has_z {
        let mut survey = take_survey(&mut yosys)?;
        if tristate::build(&mut survey).map_err(|(error, line)| yosys.locate(error, line))? {
            yosys::save(yosys.folder, "drivers.json", &survey.text())?;
            yosys.run("drivers.json", synthesis)?;
            // Yosys does not read their parameters back.
            boxes = Some(survey.boxes);
        }
    }
    if boxes.is_none() {
        let warnings = yosys.run(DESIGN, &[hierarchy, &script::flatten(""), synthesis].concat())?;
        if let Some((error, line)) = parameters::rounded(&warnings, text) {
            return Err(yosys.locate(error, line));
        } else if !has_z && !implicit::names(&warnings).is_empty() {
            take_survey(&mut yosys)?;
        }
    }
    let (early, last) = (yosys.result("flops.json")?.top, yosys.result("netlist.json")?);
    Ok(Synthesised { early, design: last.top, boxes: boxes.unwrap_or(last.boxes) })
}

/// Adds the tap and fill cells that the RTL places and no library has, and returns the supplies with theirs.
fn with_taps(netlist: &mut Netlist, supplies: &Supplies, rtl: &Rtl) -> Supplies {
    let mut supplies = supplies.clone();
    let mut known: FxHashSet<_> = rtl.outlines.iter().map(|outline| outline.name).collect();
    for &(name, _) in rtl.used.iter().flat_map(|&index| &rtl.outlines[index].children) {
        if !supplies.contains_key(name)
            && known.insert(name)
            && let Some(pins) = skim::supplies_alone(&rtl.source.text, name)
        {
            netlist.types.push(CellType::new(name, Style::BlackBox, Vec::new()));
            supplies.insert(name.to_owned(), pins);
        }
    }
    supplies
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
        } else if let Some(end) = module.rfind("endmodule").filter(|_| outline.is_leaf) {
            let (body, end) = module.split_at(end);
            text.extend(["(* blackbox, keep, ", script::BOX, " *) ", body, &parameters::probes(module), end]);
        } else {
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
