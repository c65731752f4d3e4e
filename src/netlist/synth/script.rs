//! The Yosys script.

use crate::{Error, Result};

/// Marks the wires that the user's `always` blocks assign, so that flops are named after them, not an alias.
pub const REGISTER: &str = "scanloom_register";

/// `ties` are the options of `hilomap`, where the design is mapped to a library.
pub fn script(top: &str, params: &[String], ties: Option<&str>) -> Result<String> {
    let mut hierarchy = format!("hierarchy -check -top {}", plain(top)?);
    for param in params {
        let (name, value) = param.split_once('=').ok_or_else(|| {
            Error::input(format!("the parameter `{param}` has no value")).remedy("write --param NAME=VALUE")
        })?;
        hierarchy += &format!(" -chparam {} {}", plain(name)?, constant(value));
    }
    let legal =
        ["DFF_?", "DFF_?P?", "DFFSR_?PP", "DLATCH_?"].map(|cell| format!("-cell $_{cell}_ x")).join(" ");
    let mapping = match ties {
        Some(ties) => format!(
            "dfflegalize {legal}\n{NAME_FLOPS}\ntechmap -map storage.v\ntechmap\nopt_expr\nopt_clean\n\
             abc -liberty gates.lib -script {ABC_AREA}\nopt_clean\n{ties}"
        ),
        None => format!(
            "dfflegalize -cell $_DFF_?_ x -cell $_DFF_???_ x -cell $_DFFSR_???_ x -cell $_DLATCH_?_ x\n{NAME_FLOPS}\n\
             abc -g AND,NAND,OR,NOR,XOR,XNOR,MUX -script {ABC_AREA}\nopt_clean"
        ),
    };
    // Silicon has no initial values. State machines and the registers around memories keep their form and names.
    // `opt -full` comes before memories become flops, since it would take minutes after.
    Ok(format!(
        "{hierarchy}\nproc\n\
         setattr -set {REGISTER} 1 t:$*dff* t:$*latch* %u %co:+[Q] w:* %i\n\
         setattr -unset init\nsetattr -unset keep_hierarchy\nsetattr -mod -unset keep_hierarchy\n\
         chformal -remove\nflatten\ntribuf\nopt_clean\nstat\n\
         synth -nofsm -nordff -noabc -run coarse:fine\nopt -full\n\
         memory_map\ntechmap\nopt_expr -mux_undef -undriven\n\
         setattr -unset init\nopt -fast\n{mapping}\nwrite_json netlist.json\n"
    ))
}

/// Leaves the netlist at the point where each flop still drives its register, to name it from.
const NAME_FLOPS: &str =
    "opt_clean\nrename -enumerate -pattern scanloom_flop_% t:$_D*\nwrite_json flops.json";

/// Merges equivalent nodes, which would be redundant faults, and maps for area.
///
/// `dch` is left out: with 20,000 flops it takes longer than all the rest, and three times the memory.
const ABC_AREA: &str = "+strash;ifraig;dc2;strash;map,-a;topo";

/// A name that Yosys can take for nothing but a name.
fn plain(name: &str) -> Result<String> {
    if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_$.".contains(c)) {
        return Err(Error::input(format!("the name `{name}` cannot be passed to Yosys")).remedy(
            "use only letters, digits, `_`, `$` and `.` in the top module's and its parameters' names",
        ));
    }
    Ok(name.to_owned())
}

/// A number as it is; anything else as the bits of a string.
fn constant(value: &str) -> String {
    if let Ok(negative @ ..0) = value.parse::<i32>() {
        return format!("32'sh{negative:x}");
    }
    let (size, digits) = value.split_once('\'').unwrap_or((value, ""));
    let is_size = size.chars().all(|c| c.is_ascii_digit() || c == '_');
    if !value.is_empty() && is_size && digits.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
        return value.to_owned();
    }
    let text = value.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(value);
    let digits: String = text.bytes().map(|byte| format!("{byte:02x}")).collect();
    format!("{}'h0{digits}", 8 * text.len().max(1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_word_of_the_user_becomes_a_command() {
        let text = script("top", &["A=8'hff".into(), "B=-2".into(), "C=a; b".into()], None).unwrap();
        assert!(
            text.contains("-chparam A 8'hff -chparam B 32'shfffffffe -chparam C 32'h0613b2062\n"),
            "{text}"
        );
        assert!(script("a;", &[], None).is_err() && script("top", &["a b=1".into()], None).is_err());
    }
}
