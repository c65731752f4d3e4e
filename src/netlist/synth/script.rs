//! The Yosys scripts.

use super::overrides::WRAPPER;
use crate::{Error, Result};

/// Marks the wires that the user's `always` blocks assign, so that flops are named after them, not an alias.
pub const REGISTER: &str = "scanloom_register";

/// Marks the bidirectional ports of every module, which are plain wires once the design is flat.
pub const INOUT: &str = "scanloom_inout";

/// Marks the user's black boxes.
pub const BOX: &str = "scanloom_box";

/// The commands that build the modules in use. With `is_wrapped`, the text has a wrapper that sets parameters.
pub fn hierarchy(top: &str, is_wrapped: bool) -> Result<String> {
    let modules = if is_wrapped {
        format!(
            "hierarchy -check -top {WRAPPER}\nsetattr -mod -set top 1 {WRAPPER}/top %M\ndelete {WRAPPER}\n"
        )
    } else {
        format!("hierarchy -check -top {}\n", plain(top)?)
    };
    // Once one instance has a black box with its defaults, Yosys applies the others' parameters only if it is none.
    Ok(format!(
        "{modules}setattr -mod -unset blackbox =A:{BOX}\nhierarchy -check\nsetattr -mod -set blackbox 1 =A:{BOX}\n"
    ))
}

/// From modules to flat cells. Silicon has no initial values.
pub fn flatten(proc_options: &str) -> String {
    format!(
        "proc {proc_options}\n\
         setattr -set {REGISTER} 1 t:$*dff* t:$*latch* %u %co:+[Q] w:* %i\n\
         setattr -unset init\nsetattr -unset keep_hierarchy\nsetattr -mod -unset keep_hierarchy\n\
         chformal -remove\nflatten\n"
    )
}

/// Writes the flat design as it was written: nothing is optimised, and each connection is a buffer.
pub fn survey() -> String {
    format!("setattr -set {INOUT} 1 i:* o:* %i\n{}insbuf\nwrite_json survey.json\n", flatten("-noopt -norom"))
}

/// From flat cells to the netlist. `ties` are the commands for constants, where it is mapped to a library.
pub fn synthesis(ties: Option<&str>) -> String {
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
    // State machines and the registers around memories keep their form and names.
    // `opt -full` comes before memories become flops, since it would take minutes after.
    format!(
        "opt_clean\nstat\n\
         synth -nofsm -nordff -noabc -run coarse:fine\nopt -full\n\
         memory_map\ntechmap\nopt_expr -mux_undef -undriven\n\
         setattr -unset init\nopt -fast\ntechmap -map driver.v\n{mapping}\nwrite_json netlist.json\n"
    )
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
        return Err(Error::input(format!("the name `{name}` cannot be passed to Yosys"))
            .remedy("use only letters, digits, `_`, `$` and `.` in the top module's name"));
    }
    Ok(name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_word_of_the_user_becomes_a_command() {
        assert!(hierarchy("top", false).is_ok() && hierarchy("a;", false).is_err());
    }
}
