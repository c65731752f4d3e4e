//! The planners' options, the choice among them, and `explore`.

use serde_json::Value;

use crate::support::{Run, Scratch, number, repo};

fn uart(scratch: &Scratch, command: &str, options: &str) -> Run {
    scratch.run(&format!("{command} {} --effort fast --json {options}", repo("examples/uart/uart_gates.v")))
}

/// The report of a run that keeps plain scan's coverage.
fn insert(scratch: &Scratch, options: &str) -> Value {
    let report = uart(scratch, "insert", &format!("{options} -o out")).ok().json();
    assert_eq!(report["faults"], report["baseline"]["faults"], "{options}");
    report
}

fn modes(report: &Value) -> Vec<&str> {
    report["modes"].as_array().unwrap().iter().map(|mode| mode["name"].as_str().unwrap()).collect()
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let scratch = Scratch::new();
    for options in ["--arch illinois --chains 16 --effort normal", "--scan-in 4 --max-area 60"] {
        let files = [1, 2, 7, 32].map(|jobs| {
            insert(&scratch, &format!("{options} --jobs {jobs}"));
            scratch.files("out")
        });
        assert!(files.iter().all(|other| *other == files[0]), "{options}");
    }
}

#[test]
fn each_command_that_explore_prints_reproduces_its_row() {
    let scratch = Scratch::new();
    let report = uart(&scratch, "explore", "--scan-in 4 --wrap-inputs --seed 5 -o 'my choices'").ok().json();
    let candidates = report["candidates"].as_array().unwrap();
    for arch in ["scan", "illinois", "tree", "xor", "dts", "ring"] {
        assert!(candidates.iter().any(|candidate| candidate["arch"] == arch), "{arch}");
    }
    assert_eq!(candidates[0]["pareto"], true);
    for candidate in candidates {
        let again = scratch.tool(&format!("{} --json", candidate["command"].as_str().unwrap())).ok().json();
        for field in
            ["arch", "patterns", "faults", "pins", "bits", "cycles", "shift_toggles", "area", "baseline"]
        {
            assert_eq!(again[field], candidate[field], "{field} of {}", candidate["command"]);
        }
    }
}

#[test]
fn printed_commands_carry_what_the_choice_implied() {
    let scratch = Scratch::new();
    let report = uart(&scratch, "explore", "--chains 4 --goal power --max-area 90 -o choices").ok().json();
    let candidates = report["candidates"].as_array().unwrap();
    for compactor in ["misr", "xor"] {
        let tree =
            candidates.iter().find(|one| one["arch"] == "tree" && one["compactor"] == compactor).unwrap();
        let command = tree["command"].as_str().unwrap();
        assert!(command.contains("--fill adjacent"), "{command}");
        let again = scratch.tool(&format!("{command} --json")).ok().json();
        assert_eq!((&again["bits"], &again["shift_toggles"]), (&tree["bits"], &tree["shift_toggles"]));
    }
}

#[test]
fn a_ring_stores_no_more_than_its_bypass_would() {
    let scratch = Scratch::new();
    let report = insert(&scratch, "--arch ring --chains 4 --ring-size 32 --lead-in 4000");
    let modes = report["modes"].as_array().unwrap();
    let serial = modes.iter().find(|mode| mode["name"] == "serial").unwrap();
    assert!(
        modes.iter().all(|mode| mode["patterns"] == 0 || number(mode, "cycles") <= number(serial, "cycles"))
    );
    assert!(modes.iter().all(|mode| number(mode, "cycles") < 200.0));
}

#[test]
fn auto_follows_the_goal_and_the_limits() {
    let scratch = Scratch::new();
    let data = insert(&scratch, "--goal data");
    assert!(3.0 * number(&data, "bits.scan_in") < number(&data, "baseline.bits.scan_in"));
    assert!(data["why"].as_str().unwrap().contains("--goal data"));
    assert_eq!(insert(&scratch, "--goal power")["arch"], "dts");
    assert_eq!(insert(&scratch, "--goal area")["arch"], "scan");
    let limit = (number(&data, "area.percent") + number(&data, "baseline.area.percent")) / 2.0;
    assert!(number(&insert(&scratch, &format!("--goal data --max-area {limit}")), "area.percent") <= limit);
    let before = scratch.files("out");
    uart(&scratch, "explore", "--max-cycles 10 -o out").exits(2).says("the nearest").says("--max-cycles 10");
    assert!(scratch.files("out") == before);

    scratch.write("tiny.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)\n");
    assert_eq!(scratch.run("insert tiny.bench -o tiny --json").ok().json()["arch"], "scan");
}

#[test]
fn illinois_adds_hardware_only_as_the_pins_run_out() {
    let scratch = Scratch::new();
    let plenty = insert(&scratch, "--arch illinois --mode groups --keep-order --chains 24 --scan-in 24");
    assert_eq!(modes(&plenty), ["groups"]);
    assert_eq!(plenty["pins"]["scan_in"], plenty["groups"]["count"]);
    assert!(number(&plenty, "groups.lower_bound") <= number(&plenty, "groups.count"));
    let few = insert(&scratch, "--arch illinois --mode groups --keep-order --chain-length 2 --scan-in 2");
    assert_eq!(modes(&few), ["groups", "groups2", "serial"]);
    assert_eq!(number(&few, "pins.scan_in"), 2.0);
    scratch.run("verify out --sample 20").ok();
}

#[test]
fn trees_keep_their_limits() {
    let scratch = Scratch::new();
    let report = insert(
        &scratch,
        "--arch tree --scan-in 3 --max-leaves 20 --max-fanout 2 --no-bypass --chain-length 24",
    );
    assert!(number(&report, "chains") <= 20.0 && number(&report, "pins.scan_in") == 3.0);
    let wiring = scratch.read("out/wiring.txt");
    let tree = wiring.split("\n\n").find(|part| part.starts_with("Mode tree")).unwrap();
    // Besides its own chain, a cell feeds one branch at most.
    assert!(
        tree.lines().filter(|line| line.contains("cell")).all(|line| !line
            .rsplit("->")
            .next()
            .unwrap()
            .contains(','))
    );
    assert_eq!(modes(&insert(&scratch, "--arch tree --chain-length 60 --no-bypass")), ["tree"]);
}

#[test]
fn the_fill_lowers_the_toggles() {
    let scratch = Scratch::new();
    let toggles =
        |fill: &str| number(&insert(&scratch, &format!("--arch scan --fill {fill}")), "shift_toggles.mean");
    let random = toggles("random");
    assert!(toggles("adjacent") < 0.8 * random && toggles("zero") < 0.9 * random);
}

#[test]
fn an_order_comes_from_a_file_however_it_is_saved() {
    let scratch = Scratch::new();
    scratch.write("a.bench", "INPUT(a)\nOUTPUT(r)\np = DFF(a)\nq = DFF(p)\nr = DFF(q)\n");
    let run = || scratch.run("insert a.bench --arch scan --scan-in 1 --keep-order order.txt -o out");
    scratch.write("order.txt", "\u{feff}# nearest first\r\nr\r\n\tp");
    run().ok();
    assert!(scratch.read("out/wiring.txt").contains("chain 0: r p q"));
    scratch.run("insert --keep-order a.bench -o out").exits(2).says("put the design before");
    for (value, kept) in [("true", true), ("false", false)] {
        scratch.write("a.toml", format!("keep-order = {value}\n"));
        let report = scratch.run("insert a.bench --arch scan --config a.toml -o out --json").ok().json();
        assert_eq!(report["options"].as_str().unwrap().contains("--keep-order"), kept);
    }
    scratch.write("order.txt", "r\nqq\n");
    run().exits(2).says("order.txt:2").says("`qq` is no scan cell");
    scratch.write("order.txt", "r\nq r\n");
    run().exits(2).says("listed twice");
}

#[test]
fn given_patterns_are_topped_up_to_full_coverage() {
    let scratch = Scratch::new();
    uart(&scratch, "atpg", "-o own").ok();
    let part: Vec<String> = scratch.read("own/patterns.pat").lines().take(12).map(String::from).collect();
    scratch.write("part.pat", part.join("\n"));
    let report = insert(&scratch, "--arch illinois --chains 8 --patterns part.pat");
    assert_eq!(report["faults"], scratch.report("own")["faults"]);
}

#[test]
fn sizes_that_cannot_work_get_one_that_can() {
    let scratch = Scratch::new();
    for (options, remedy) in [
        ("--arch illinois --chains 100000", "or fewer"),
        ("--arch xor --scan-in 2", "--scan-in 4"),
        ("--arch scan --chains 8 --scan-in 2", "--scan-in 8"),
        ("--arch tree --max-leaves 8 --chain-length 2", "--chain-length"),
        ("--arch ring --chains 8 --ring-size 3", "use --ring-size"),
        ("--arch ring --chains 8 --compactor none --scan-out 2", "--scan-out 8"),
        ("--arch ring --mode dual", "--arch illinois"),
    ] {
        uart(&scratch, "insert", &format!("{options} -o out")).exits(2).says(remedy);
    }
    scratch.write("gate.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)\n");
    scratch.run("insert gate.bench -o out").exits(2).says("no flop");
}
