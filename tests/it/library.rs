//! The public API, the example flow, and what the crate is packaged with.

use crate::support::{Scratch, repo};

#[test]
fn the_library_gives_the_command_lines_result() {
    let scratch = Scratch::new();
    let design = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/pair.bench");
    let insert =
        scanloom::Insert::new([design]).option("arch", "scan").option("scan-in", "2").flag("wrap-inputs");
    let summary = insert.run(scratch.path("called")).unwrap();
    scratch
        .run(&format!(
            "insert {} --arch scan --scan-in 2 --wrap-inputs -o typed",
            repo("tests/data/pair.bench")
        ))
        .ok();
    assert_eq!(scratch.files("called"), scratch.files("typed"));
    assert_eq!(summary.json, scratch.read("typed/report.json"));
    assert_eq!((&*summary.top, &*summary.arch, summary.faults.coverage()), ("pair", "scan", 100.0));
    scanloom::verify(scratch.path("called"), &["--faults", "2"]).unwrap();

    let error = insert.option("arch", "none").run(scratch.path("called")).unwrap_err();
    assert!(error.exit_code() == 2 && error.to_string().contains("--arch"), "{error}");
    assert_eq!(scanloom::verify(scratch.path("nowhere"), &[]).unwrap_err().exit_code(), 2);
}

#[test]
fn the_example_flow_ends_in_a_mapped_chip_that_passes_its_test() {
    let scratch = Scratch::new();
    scratch.write("Makefile", include_str!("../../examples/flow/Makefile"));
    scratch.write("count.v", "module count(input clk, input [3:0] step, output reg [15:0] sum);\nalways @(posedge clk) sum <= sum + step;\nendmodule\n");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_scanloom"), scratch.path("scanloom")).unwrap();
    scratch.tool("make TOP=count RTL=count.v SCANLOOM=./scanloom").ok();
    assert!(!scratch.read("out/chip.v").contains("always"));

    let models = std::fs::read_to_string("/usr/share/qflow/tech/osu018/osu018_stdcells.v").unwrap();
    scratch.write("out/scan/cells.v", models);
    scratch.write("out/scan/files.f", "../chip.v\ncells.v\n");
    scratch.run("export out/scan --format bin").ok();
    scratch.tool(&format!("{} out/scan", repo("examples/player/play.sh"))).ok().says("PASS");
}
