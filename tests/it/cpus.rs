//! Real CPUs, from RTL to a verified chip. Most take minutes, so they run on request: `sim/test.sh cpus::`.

use crate::support::{Scratch, number, quote, shared};

const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells";

/// The files of a `pythondata-cpu-*` package that a glob matches.
fn sources(scratch: &Scratch, cpu: &str, glob: &str) -> String {
    let script = format!(
        "import glob, pythondata_cpu_{cpu} as p; print(*sorted(glob.glob(p.data_location + \"/{glob}\")), sep=\"\\n\")"
    );
    let found = scratch.tool(&format!("python3 -c '{script}'")).ok().stdout;
    found.lines().map(|path| quote(path.as_ref())).collect::<Vec<_>>().join(" ")
}

fn passes(cpu: &str, glob: &str, options: &str) {
    let scratch = Scratch::new();
    let files = sources(&scratch, cpu, glob);
    scratch.run(&format!("insert {files} {options} --arch illinois --effort fast -o out")).ok();
    let faults = |class: &str| number(&scratch.report("out"), &format!("faults.{class}"));
    assert!(faults("detected") >= 0.999 * (faults("total") - faults("redundant")));
    scratch.run("verify out --sample 20 --equiv").ok();
}

fn picorv32(options: &str) {
    passes("picorv32", "picorv32.v", &format!("--top picorv32 {options}"));
}

fn libraries(names: &[&str]) -> String {
    names.iter().map(|name| format!("--lib {} ", shared(&format!("libs/{name}.lib.gz")))).collect()
}

#[test]
#[ignore = "slow"]
fn serv() {
    passes("serv", "rtl/*.v", "--top serv_rf_top");
}

#[test]
#[ignore = "slow"]
fn vexriscv() {
    passes("vexriscv", "VexRiscv_Min.v", "");
}

#[test]
#[ignore = "slow"]
fn picorv32_on_osu018_with_the_makers_models() {
    picorv32(&format!("--lib {OSU018}.lib --models {OSU018}.v"));
}

#[test]
#[ignore = "slow, and needs $SCANLOOM_SHARED"]
fn picorv32_on_sky130() {
    picorv32(&libraries(&["sky130hd_tt"]));
}

#[test]
#[ignore = "slow, and needs $SCANLOOM_SHARED"]
fn picorv32_on_sg13g2() {
    picorv32(&libraries(&["sg13g2_typ"]));
}

#[test]
#[ignore = "slow, and needs $SCANLOOM_SHARED"]
fn picorv32_on_asap7() {
    picorv32(&libraries(&["asap7_invbuf", "asap7_seq", "asap7_simple"]));
}

/// On one pin, the 64-bit counters fit a small ring only if their cells are loaded over many cycles.
#[test]
#[ignore = "needs $SCANLOOM_SHARED"]
fn shared_picorv32_gains_tenfold_over_jtag() {
    let scratch = Scratch::new();
    let (design, library) = (sources(&scratch, "picorv32", "picorv32.v"), libraries(&["sky130hd_tt"]));
    scratch.run(&format!("insert {design} --top picorv32 {library} --access jtag -o out")).ok();
    let report = scratch.report("out");
    assert!(number(&report, "area.over_scan") <= 5.0);
    assert!(10.0 * number(&report, "cycles") <= number(&report, "baseline.cycles"));
}
