//! Telling a design's format from its text, since names are often missing or wrong.

use std::path::Path;

use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Bench,
    Blif,
    Verilog,
}

pub fn detect(path: &Path, text: &str) -> Result<Format> {
    let refuse = |message: &str, remedy: &str| Err(Error::input(message).in_file(path).remedy(remedy));
    let (mut rest, mut has_hash_comment) = (text.trim_start(), false);
    while let Some(end) =
        [("#", "\n"), ("//", "\n"), ("--", "\n"), ("/*", "*/")].iter().find(|mark| rest.starts_with(mark.0))
    {
        has_hash_comment |= end.0 == "#";
        rest = rest.split_once(end.1).map_or("", |split| split.1).trim_start();
    }
    let line = rest.lines().next().unwrap_or_default();
    let (word, after) =
        line.split_at(line.find(|c: char| c.is_whitespace() || "(=".contains(c)).unwrap_or(line.len()));
    let named =
        |extension: &str| path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(extension);
    match (word.to_ascii_lowercase().as_str(), after.trim_start().chars().next()) {
        // A Verilog file of comments alone may be one of many.
        ("", None) if text.trim_start().starts_with('/') => Ok(Format::Verilog),
        ("", None) => refuse("the file is empty", "give the file that holds the design"),
        ("input" | "output", Some('(')) | (_, Some('=')) => Ok(Format::Bench),
        ("library", Some('(')) => refuse("this is a Liberty file, not a design", "give it with --lib"),
        ("library" | "entity" | "use", _) => {
            refuse("VHDL cannot be read", "convert it to Verilog, as with `ghdl synth --out=verilog`")
        }
        ("stil" | "inputs", _) => refuse("this is a pattern file, not a design", "give it with --patterns"),
        _ if named(".f") && !text.contains("module") => {
            refuse("this is a file list, not a design", "give it with -f")
        }
        _ if word.starts_with('.') && !word.contains('/') => Ok(Format::Blif),
        ("module", _) => Ok(Format::Verilog),
        _ if named(".blif") => Ok(Format::Blif),
        _ if named(".bench") || has_hash_comment => Ok(Format::Bench),
        _ => Ok(Format::Verilog),
    }
}
