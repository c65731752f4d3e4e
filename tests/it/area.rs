//! The area of the test logic, and the default goal, which weighs it.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::support::{Scratch, number, repo, shared};

/// A design in which each flop takes a tree of seven gates over flops near it.
fn design(flops: usize, seed: u64) -> Scratch {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut bench = String::from("INPUT(q_in)\nOUTPUT(q0)\n");
    for at in 0..flops {
        let mut nets: Vec<String> =
            (0..8).map(|leaf| format!("q{}", (at + 3 * leaf + random.random_range(0..3)) % flops)).collect();
        if at == 0 {
            nets[0] = "q_in".into();
        }
        for gate in 0..7 {
            let kind = ["NAND", "NOR", "XOR"][random.random_range(0..3)];
            writeln!(bench, "g{at}_{gate} = {kind}({}, {})", nets[2 * gate], nets[2 * gate + 1]).unwrap();
            nets.push(format!("g{at}_{gate}"));
        }
        writeln!(bench, "q{at} = DFF(g{at}_6)").unwrap();
    }
    let scratch = Scratch::new();
    scratch.write("d.bench", bench);
    scratch
}

fn insert(scratch: &Scratch, options: &str) -> Value {
    let report = scratch.run(&format!("insert d.bench --effort fast --json {options} -o out")).ok().json();
    assert_eq!(report["faults"], report["baseline"]["faults"], "{options}");
    report
}

#[test]
fn the_default_compresses_within_its_area() {
    let scratch = design(1000, 1);
    let report = insert(&scratch, "");
    let over_scan = number(&report, "area.over_scan");
    assert!((1.0..=5.0).contains(&over_scan), "{over_scan}");
    let beyond = number(&report, "area.percent") - number(&report, "baseline.area.percent");
    assert!((beyond - over_scan).abs() < 0.02 && number(&report, "baseline.area.over_scan") == 0.0);
    assert!(2.0 * number(&report, "cycles") < number(&report, "baseline.cycles"));
    assert_eq!(insert(&scratch, report["options"].as_str().unwrap())["bits"], report["bits"]);
    scratch.run("verify out --sample 4").ok();
}

#[test]
fn a_small_design_gets_plain_scan_unless_an_architecture_is_named() {
    let scratch = design(70, 2);
    let summary = scratch.run("insert d.bench -o out").ok();
    summary.says("no compression within 5%");
    assert_eq!(scratch.report("out")["arch"], "scan");
    let ports = || {
        let chip = scratch.read("out/chip.v");
        let is_port = |line: &&str| ["input", "output"].iter().any(|word| line.trim().starts_with(word));
        chip.lines().filter(is_port).map(String::from).collect::<Vec<_>>()
    };
    for arch in ["illinois", "tree", "xor", "dts", "ring"] {
        let generous = insert(&scratch, &format!("--arch {arch} --goal data"));
        let generous_ports = ports();
        let report = insert(&scratch, &format!("--arch {arch}"));
        assert_eq!(report["arch"], arch);
        assert!(report["why"].as_str().unwrap().contains("smallest size"), "{arch}");
        assert!(number(&report, "area.over_scan") <= number(&generous, "area.over_scan"), "{arch}");
        assert!(number(&report, "chains") > number(&report, "pins.scan_in"), "{arch}");
        assert!(ports() == generous_ports && ports().iter().any(|port| port.contains("scan_in")), "{arch}");
    }
}

#[test]
#[ignore = "needs the shared circuits"]
fn shared_uart_is_compressed_by_whichever_architecture_fits() {
    let (scratch, library) = (Scratch::new(), shared("libs/sky130hd_tt.lib.gz"));
    let design = repo("examples/uart/uart.v");
    let report = scratch.run(&format!("insert {design} --lib {library} --json -o out")).ok().json();
    assert!(number(&report, "area.over_scan") <= 5.0);
    assert!(1.5 * number(&report, "cycles") < number(&report, "baseline.cycles"));
    scratch.run("verify out --sample 4").ok();
}

#[test]
fn the_misr_grows_with_the_design_and_its_chains() {
    let width = |flops, chains: usize| {
        let report = insert(&design(flops, 3), &format!("--arch ring --chains {chains}"));
        let width = number(&report, "misr.width");
        assert_eq!(number(&report, "misr.aliasing"), 0.5f64.powf(width));
        assert!(number(&report, "misr.aliasing") * number(&report, "faults.total") <= 1.0 / 16.0);
        width
    };
    assert_eq!(width(60, 8), 16.0);
    assert!(width(60, 60) > 16.0 && width(400, 8) > 16.0);
}

#[test]
fn the_ring_holds_the_longest_cube_only_where_that_is_worth_its_area() {
    let stages = |gate: &str, goal: &str| {
        let (scratch, inputs) = (design(400, 5), (0..160).map(|at| format!("q{at}")).collect::<Vec<_>>());
        let wide = format!("OUTPUT(wide)\nwide = {gate}({})\n", inputs.join(", "));
        scratch.write("d.bench", scratch.read("d.bench") + &wide);
        let report = insert(&scratch, &format!("--arch ring --chains 80 --goal {goal}"));
        scratch.run("verify out --sample 4").ok();
        let note = report["notes"][0].as_str().unwrap().strip_prefix("the ring has ").unwrap();
        note.split(' ').next().unwrap().parse::<usize>().unwrap()
    };
    // Any load tests a parity, but each input of an AND needs a pattern that sets all the others.
    assert!(stages("XOR", "balanced") < 64 && stages("XOR", "data") > 150);
    assert!((129..200).contains(&stages("AND", "balanced")));
    // A ring that such a cube nearly fills would often fail to encode it.
    assert!(stages("AND", "data") > 280);
}

#[test]
fn patterns_share_few_masks_and_each_is_sent_once() {
    let scratch = design(400, 6);
    let excluded: String = (0..400).step_by(50).map(|flop| format!(" --exclude q{flop}")).collect();
    let report =
        insert(&scratch, &format!("--arch ring --chains 60 --scan-out 2 --unknowns keep {excluded}"));
    scratch.run("verify out --faults 10").ok();
    scratch.run("export out --format csv --map").ok();
    let mut steps = csv::Reader::from_path(scratch.path("out/export/patterns.steps.csv")).unwrap();
    let steps = steps.deserialize::<BTreeMap<String, String>>().map(Result::unwrap);
    let steps: Vec<_> = steps.skip_while(|step| step["action"] != "capture").collect();
    // The step after a `configure` names the mask that it sent.
    let sent = steps.windows(2).filter(|pair| pair[0]["action"] == "configure").map(|pair| &pair[1]);
    let masks: Vec<_> = sent.map(|step| (&step["mode"], &step["masked"])).collect();
    assert!(masks.iter().any(|mask| !mask.1.is_empty()));
    assert_eq!(BTreeSet::from_iter(&masks).len(), masks.len());
    assert!(2.0 * (masks.len() as f64) < number(&report, "patterns"), "{} masks", masks.len());
}

#[test]
#[ignore = "needs SCANLOOM_SHARED"]
fn shared_the_default_takes_the_router_a_fifth_of_the_cycles() {
    let (design, library) = (shared("placed/dynamic_node.v.gz"), shared("libs/nangate45_logic.lib"));
    let report = Scratch::new().run(&format!("insert {design} --lib {library} --json -o out")).ok().json();
    assert_eq!(report["faults"], report["baseline"]["faults"]);
    assert!(number(&report, "area.over_scan") <= 5.0);
    assert!(5.0 * number(&report, "cycles") <= number(&report, "baseline.cycles"));
}

#[test]
fn explore_marks_the_size_beyond_which_area_buys_little() {
    let scratch = design(150, 4);
    scratch.run("explore d.bench --effort fast -o out").ok().says("knee").says("Over scan");
    let report = scratch.report("out");
    let rows =
        [&report["candidates"], &report["estimates"]].map(|rows| rows.as_array().unwrap().clone()).concat();
    let knee = rows.iter().find(|row| row["options"] == report["knee"]).unwrap();
    let size = |row: &Value| {
        let bits: f64 = row["bits"].as_object().unwrap().values().map(|bits| bits.as_f64().unwrap()).sum();
        (bits * number(row, "cycles")).sqrt()
    };
    assert!(rows.iter().any(|row| size(row) < size(knee)));
    for row in &rows {
        let more_area = number(row, "area.over_scan") - number(knee, "area.over_scan");
        assert!((size(knee) / size(row)).ln() <= 0.08 * more_area + 1e-9, "{}", row["options"]);
    }
}

#[test]
fn a_macro_counts_once_and_not_as_standard_cells() {
    let scratch = Scratch::new();
    let cells = std::fs::read_to_string(repo("tests/data/cells.lib").trim_matches('\'')).unwrap();
    scratch.write("cells.lib", cells.replace("(NAND) { area : 1", "(NAND) { area : 4"));
    let pins = "pin(CK,D){direction:input;} pin(Q){direction:output;}";
    scratch.write("ram.lib", format!("library(ram){{ cell(RAM){{ area:990; {pins} }} }}"));
    scratch.write(
        "top.v",
        "module top(input clk, r, a, output q); wire s, m; DFF f0(.CK(clk), .R(r), .D(a), .Q(s));
         RAM ram(.CK(clk), .D(s), .Q(m)); DFF f1(.CK(clk), .R(r), .D(m), .Q(q)); endmodule",
    );
    let report =
        scratch.run("insert top.v --lib cells.lib --lib ram.lib --arch scan --json -o out").ok().json();
    let added = number(&report, "area.added");
    assert!((number(&report, "area.percent") - added / 10.0).abs() < 0.01);
    assert_eq!(number(&report, "area.percent_of_cells"), added * 10.0);
}
