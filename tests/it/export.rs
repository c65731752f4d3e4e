//! The tester files: other tools accept them, every format says the same, and the example player applies them.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Run, Scratch, number, repo, shared};

const ODD_PINS: [&str; 4] = ["=a", "b,\"c", "it's", "d[0]"];

/// 29 flops in a ring of mixed gates, behind pins with awkward names.
fn design(scratch: &Scratch) {
    let pins = ODD_PINS.map(|name| format!("\\{name} "));
    let mut text = String::from(
        "module dff(CK, Q, D);\ninput CK, D;\noutput reg Q;\nalways @(posedge CK) Q <= D;\nendmodule\n",
    );
    writeln!(text, "module ring(ck, {0}, _pi, y);\ninput ck, {0}, _pi;\noutput [1:0] y;", pins.join(", "))
        .unwrap();
    for at in 0..29 {
        let (gate, q) =
            (["nand", "nor", "and", "or"][at % 4], |step: usize| format!("q{}", (at + step) % 29));
        let pin = if at % 5 == 0 { &pins[at % 4] } else { &q(11) };
        writeln!(
            text,
            "{gate} g{at}(n{at}, {}, {}, {pin});\nxor x{at}(d{at}, n{at}, {});",
            q(1),
            q(4),
            q(28)
        )
        .unwrap();
        writeln!(text, "dff \\r{at}{} (ck, q{at}, d{at});", if at == 3 { "\"," } else { "" }).unwrap();
    }
    scratch.write("ring.v", text + "and o0(y[0], q0, _pi);\nnor o1(y[1], q7, q9);\nendmodule\n");
}

fn inserted(options: &str) -> Scratch {
    let scratch = Scratch::new();
    design(&scratch);
    scratch.run(&format!("insert ring.v {options} -o out")).ok();
    scratch
}

fn check(scratch: &Scratch, arguments: &str) -> Run {
    scratch.tool(&format!("python3 {} {arguments}", repo("tests/formats.py")))
}

fn play(scratch: &Scratch, files: &str) -> Run {
    scratch.tool(&format!("{} out {files}", repo("examples/player/play.sh")))
}

fn export_all(scratch: &Scratch, options: &str) -> Value {
    let export = |format| scratch.run(&format!("export out --format {format} {options} --json")).ok().json();
    ["csv", "vcd", "stil", "bin"].map(export)[3].clone()
}

/// Makes one gate of the chip compute something else.
fn break_gate(scratch: &Scratch, from: &str, to: &str) {
    let files = scratch.read("out/files.f");
    let file = files
        .lines()
        .map(|name| format!("out/{name}"))
        .find(|name| scratch.read(name).contains(from))
        .unwrap();
    scratch.write(&file, scratch.read(&file).replacen(from, to, 1));
}

fn formats_agree_and_play(options: &str) {
    let scratch = inserted(options);
    export_all(&scratch, "");
    assert_eq!(scratch.read("out/export/patterns.stil"), scratch.read("out/patterns.stil"));
    check(&scratch, "accepted out/patterns.stil").ok();
    let same = check(&scratch, "same out/export/patterns").ok().json();
    assert_eq!(same["cycles"], scratch.report("out")["cycles"]);
    assert!(ODD_PINS.iter().all(|&name| same["pins"].as_array().unwrap().contains(&name.into())), "{same}");
    play(&scratch, "").ok().says(&format!("PASS: {} cycles", same["cycles"]));

    let (depth, last) =
        (number(&same, "cycles") as u64 * 2 / 3, number(&scratch.report("out"), "patterns") as u64 - 1);
    let parts = export_all(&scratch, &format!("--depth {depth}"));
    let (parts, mut next) = (parts["files"].as_array().unwrap(), 0);
    assert!(parts.len() > 1);
    for part in parts {
        assert!(part["first_pattern"] == next && part["cycles"].as_u64().unwrap() <= depth, "{part}");
        next += part["patterns"].as_u64().unwrap();
        let name = part["name"].as_str().unwrap();
        play(&scratch, name).ok().says("PASS");
        check(&scratch, &format!("same out/{}", name.trim_end_matches(".bin"))).ok();
    }
    assert_eq!(next, last + 1);

    break_gate(&scratch, "nand g8", "nor g8");
    play(&scratch, "").exits(1).says("FAIL in cycle");
}

#[test]
fn plain_scan_files() {
    formats_agree_and_play("--arch scan --scan-in 3 --scan-out 3 --dead-cycles 2");
}

#[test]
fn illinois_files() {
    formats_agree_and_play("--arch illinois --mode classic --chains 4 --compactor misr --signature-every 5");
}

#[test]
fn tree_files() {
    formats_agree_and_play("--arch tree --scan-in 2 --compactor xor");
}

#[test]
fn xor_files() {
    formats_agree_and_play("--arch xor --scan-in 4 --chains 6");
}

#[test]
fn double_tree_files() {
    formats_agree_and_play("--arch dts --chains 3 --compactor xor");
}

#[test]
fn ring_files() {
    formats_agree_and_play("--arch ring --scan-in 2 --chains 6");
}

#[test]
fn plain_scan_stil_reads_back_as_its_patterns() {
    let scratch = inserted("--arch scan --scan-in 3 --scan-out 3");
    scratch.run("export out --map").ok();
    check(&scratch, "plain out").ok();
    scratch.run("faultsim ring.v --patterns out/patterns.stil -o graded").ok();
    for key in ["patterns", "faults.detected"] {
        assert_eq!(number(&scratch.report("graded"), key), number(&scratch.report("out"), key));
    }
    scratch.run("relax ring.v --patterns out/patterns.stil -o relaxed").ok();
    scratch.run("insert ring.v --arch illinois --chains 4 --patterns out/patterns.stil -o again").ok();
    scratch.run("faultsim ring.v --patterns again/patterns.stil -o graded").exits(2).says("compressed scan");

    // Each of the checks can fail.
    let stil = scratch.read("out/patterns.stil");
    let at = stil.rfind('H').unwrap();
    export_all(&scratch, "");
    for name in ["out/patterns.stil", "out/export/patterns.stil"] {
        scratch.write(name, [&stil[..at], "L", &stil[at + 1..]].concat());
    }
    check(&scratch, "plain out").exits(1);
    check(&scratch, "same out/export/patterns").exits(1).says("the STIL differs");
    scratch.write("undefined.stil", stil.replacen("Call \"load_unload\"", "Call \"other\"", 1));
    check(&scratch, "accepted undefined.stil").exits(1);
}

#[test]
fn a_failing_cycle_leads_to_the_cell_behind_it() {
    for options in ["--arch scan --scan-in 2 --scan-out 2", "--arch dts --chains 3 --compactor xor"] {
        let scratch = inserted(options);
        scratch.run("export out --format bin --map").ok();
        break_gate(&scratch, "xor x17", "xnor x17");
        let said = play(&scratch, "").exits(1).stdout;
        let cycle: u64 = said.split("in cycle ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        let trace = scratch.run(&format!("export out --trace {cycle} --json")).ok().json();
        let behind = |pin: &&Value| pin["cells"].as_array().unwrap().contains(&"r17".into());
        let pin = trace["pins"].as_array().unwrap().iter().find(behind).unwrap_or_else(|| panic!("{trace}"));

        let [first, mode] = ["step.first_cycle", "step.mode"].map(|key| number(&trace, key) as u64);
        assert!(
            scratch
                .read("out/export/patterns.steps.csv")
                .lines()
                .any(|row| row.starts_with(&format!("{first},")))
        );
        let start = format!("{mode},{},{},", cycle - first, pin["pin"].as_str().unwrap());
        assert!(
            scratch
                .read("out/export/cells.csv")
                .lines()
                .any(|row| row.starts_with(&start) && row.ends_with("r17,q17"))
        );
    }
}

#[test]
fn timing_gzip_and_ranges_are_options() {
    let scratch = inserted("--arch scan --period 20 --strobe 5 --gzip");
    let stil = scratch.tool("gzip -dc out/patterns.stil.gz").ok();
    stil.says("Period '20ns'").says("'5ns' H;").says("'9ns' U; '11ns' D;");
    std::fs::remove_file(scratch.path("ring.v")).unwrap();
    export_all(&scratch, "--range 2-3 --trailing-edge 12.5");
    let same = check(&scratch, "same out/export/patterns-2-3").ok().json();
    assert_eq!(same["times"], serde_json::json!([20_000, 5_000, 9_000, 12_500]));
    play(&scratch, "export/patterns-2-3.bin").ok();
    play(&scratch, "export/patterns-2-3.csv").exits(1).says("not a file for this chip");
    scratch.run("export out --format vcd --gzip -o waves").ok();
    scratch.tool("gzip -t waves/patterns.vcd.gz").ok();

    for (options, expected) in [
        ("out --range 3-2", "--range"),
        ("out --range 9999", "--range"),
        ("out --depth 10", "raise --depth"),
        ("out --strobe 15", "do not fit a period of 20 ns"),
        ("out --trace 999999", "no cycle"),
        ("out -o out", "another folder"),
        ("nowhere", "not a result folder"),
    ] {
        scratch.run(&format!("export {options}")).exits(2).says(expected);
    }
}

#[test]
#[ignore = "needs the benchmark circuits"]
fn shared_repeated_loads_are_stored_once() {
    let scratch = Scratch::new();
    let bench = shared("circuits/iscas89/s5378.bench");
    scratch.run(&format!("insert {bench} --arch dts --chains 4 --compactor xor --effort fast -o out")).ok();
    let (stil, report) = (scratch.read("out/patterns.stil"), scratch.report("out"));
    let loads = stil.matches("\n  \"load ").count();
    assert!(loads > 0 && stil.matches("Call \"load ").count() >= 2 * loads);
    let bits = |name: &str| {
        stil.split(name)
            .skip(1)
            .map(|rest| rest.split(';').next().unwrap().matches(['0', '1']).count())
            .sum::<usize>()
    };
    let counted = number(&report, "bits.scan_in") + number(&report, "bits.setup");
    assert_eq!((bits("\"scan_in\"=") + bits("\"_si\"=")) as f64, counted);
    export_all(&scratch, "");
    check(&scratch, "same out/export/patterns").ok();
    check(&scratch, "accepted out/patterns.stil").ok();
}

#[test]
fn several_clocks_and_resets_are_played_and_read_back() {
    let (scratch, design) = (Scratch::new(), repo("examples/logger/logger.v"));
    scratch.run(&format!("insert {design} --arch scan --scan-in 8 --scan-out 8 --effort fast -o out")).ok();
    scratch.run(&format!("faultsim {design} --patterns out/patterns.stil -o graded")).ok();
    assert_eq!(scratch.report("graded")["faults"]["detected"], scratch.report("out")["faults"]["detected"]);
    export_all(&scratch, "");
    check(&scratch, "same out/export/patterns").ok();
    play(&scratch, "").ok().says("PASS");
}

#[test]
fn the_player_is_clean_and_synthesizes() {
    let scratch = Scratch::new();
    scratch.write("player.v", include_str!("../../examples/player/player.v"));
    scratch.tool("verilator --lint-only -Wall -GPINS=13 player.v").ok();
    scratch.tool("yosys -q -p 'read_verilog player.v; synth; check -assert'").ok();
}

#[test]
fn long_data_is_wrapped_and_reads_the_same() {
    let (scratch, mut text) = (Scratch::new(), String::new());
    for at in 0..230 {
        writeln!(text, "INPUT(a{at})\nOUTPUT(y{at})\nq{at} = DFF(a{at})\ny{at} = NOT(q{at})").unwrap();
    }
    scratch.write("wide.bench", text);
    scratch.run("insert wide.bench --arch scan --scan-in 1 --scan-out 1 -o out").ok();
    assert!(scratch.read("out/patterns.stil").lines().all(|line| line.len() <= 255));
    export_all(&scratch, "--map");
    for arguments in ["accepted out/patterns.stil", "plain out", "same out/export/patterns"] {
        check(&scratch, arguments).ok();
    }
    scratch.run("faultsim wide.bench --patterns out/patterns.stil -o graded").ok();
}
