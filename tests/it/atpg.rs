//! `scanloom atpg` against the reference grader and the published figures.

use std::fs;

use crate::support::{Scratch, number, repo, shared, shared_path};

fn rows(file: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(shared_path(file)).unwrap();
    text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

#[test]
fn effort_trades_time_for_patterns_and_never_coverage() {
    let scratch = Scratch::new();
    let run = |effort: &str| {
        scratch
            .run(&format!("atpg {} --effort {effort} -o out --json", repo("examples/uart/uart_gates.v")))
            .ok()
            .json()
    };
    let (fast, high) = (run("fast"), run("high"));
    assert_eq!(fast["faults"], high["faults"]);
    assert_eq!(number(&high, "faults.aborted"), 0.0);
    assert!(number(&high, "patterns") < number(&fast, "patterns"));
    assert!((2.0..=number(&high, "patterns")).contains(&number(&high, "lower_bound")));
}

#[test]
fn a_blocked_fault_is_untestable_and_not_redundant() {
    let scratch = Scratch::new();
    scratch.write(
        "a.bench",
        "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(z)\ny = AND(a, b)\nn = NOT(b)\nz = OR(b, n)\n",
    );
    let free = scratch.run("atpg a.bench -o out --json").ok().json();
    let held = scratch.run("atpg a.bench --constant a=0 -o out --json").ok().json();
    assert!(number(&free, "faults.redundant") > 0.0 && number(&free, "faults.untestable") == 0.0);
    assert_eq!(held["faults"]["redundant"], free["faults"]["redundant"]);
    assert!(number(&held, "faults.untestable") > 0.0);
}

#[test]
#[ignore = "needs the benchmark circuits"]
fn shared_every_fault_is_detected_or_redundant_and_the_grader_agrees() {
    let scratch = Scratch::new();
    let targets = rows("targets.tsv");
    for row in rows("faults.tsv") {
        let bench = shared(&format!("circuits/{}.bench", row[0]));
        let report = scratch.run(&format!("atpg {bench} -o out --json")).ok().json();
        let [total, detectable] = [1, 2].map(|column| row[column].parse::<f64>().unwrap());
        let found =
            ["total", "detected", "redundant"].map(|class| number(&report, &format!("faults.{class}")));
        assert_eq!(found, [total, detectable, total - detectable], "{}", row[0]);
        assert_eq!(number(&scratch.grade(&bench, "out/patterns.pat"), "detected"), detectable, "{}", row[0]);
        for target in targets.iter().filter(|target| target[0] == "atpg" && target[1] == row[0]) {
            assert!(number(&report, "patterns") <= target[4].parse().unwrap(), "{report}");
        }
    }
}

#[test]
#[ignore = "needs the benchmark circuits"]
fn shared_every_form_of_a_circuit_is_tested_in_full() {
    let scratch = Scratch::new();
    for design in ["iscas89/s5378.blif", "verilog/s5378.v", "itc99/b14_opt.bench"] {
        let report =
            scratch.run(&format!("atpg {} -o out --json", shared(&format!("circuits/{design}")))).ok().json();
        assert!(
            number(&report, "faults.aborted") == 0.0 && number(&report, "faults.detected") > 4000.0,
            "{report}"
        );
    }
}

#[test]
#[ignore = "needs the benchmark circuits"]
fn shared_each_architecture_beats_its_paper_on_the_first_circuit() {
    let (scratch, targets) = (Scratch::new(), rows("targets.tsv"));
    for group in ["illinois", "tree", "xor", "dts", "ring"] {
        let first = targets.iter().find(|row| row[0] == group).unwrap();
        let (bench, command) =
            (shared(&format!("circuits/{}.bench", first[1])), first[2].replace(" --effort high", ""));
        let report = scratch.run(&format!("{command} {bench} -o out --json")).ok().json();
        assert_eq!(report["faults"], report["baseline"]["faults"], "{command}");
        for row in targets.iter().filter(|row| row[1..3] == first[1..3]) {
            let own = match &row[3][..] {
                "stimulus" => number(&report, "bits.scan_in") + number(&report, "bits.primary_in"),
                "scan_in" => number(&report, "bits.scan_in"),
                "toggles" => number(&report, "shift_toggles.mean"),
                other => number(&report, other),
            };
            assert!(own <= row[4].parse().unwrap(), "{row:?}: {own}");
        }
    }
}
