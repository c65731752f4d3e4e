//! Defects are planted in the Verilog simulation, and `diagnose` must name them from the log alone.

mod logs;
mod openocd;

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::Value;

use crate::support::{Scratch, number, quote, repo};

const FLOPS: usize = 24;
const GATES: usize = 72;

/// A result `out` of a random circuit, whose gates are `gN_gate` and whose flops are `sN_reg`.
fn inserted(seed: u64, options: &str) -> Scratch {
    let random = &mut Random::seed_from_u64(seed);
    let mut nets: Vec<String> = (0..FLOPS + 3).map(|net| format!("s{net}")).collect();
    let mut text: String = nets[FLOPS..].iter().map(|net| format!("INPUT({net})\n")).collect();
    for gate in 0..GATES {
        let kind = ["NAND", "NOR", "XOR", "AND"].choose(random).unwrap();
        // Each net is read, and each gate has a flop for one input, so that few faults are redundant.
        let _ = writeln!(text, "g{gate} = {kind}({}, s{})", nets[gate + 3], random.random_range(0..FLOPS));
        nets.push(format!("g{gate}"));
    }
    (0..FLOPS).for_each(|flop| text += &format!("s{flop} = DFF(g{})\n", GATES - 1 - flop));
    let scratch = Scratch::new();
    scratch.write("d.bench", text + "OUTPUT(g30)\nOUTPUT(g40)\n");
    scratch.run(&format!("insert d.bench {options} --effort fast -o out")).ok();
    scratch
}

/// Simulates a chip for each list of defects, and gives the diagnosis of each that fails.
fn diagnosed<'d>(scratch: &Scratch, chips: &'d [String], options: &str) -> Vec<(&'d str, Value)> {
    scratch.write("chips.txt", chips.join("\n"));
    scratch.run(&format!("verify out --inject-list chips.txt --failures logs {options}")).exits(1);
    let diagnose = |(chip, line): (&'d String, usize)| {
        let command = format!("--json diagnose out --failures logs/{line}.csv --complete {options}");
        (&chip[..], scratch.run(&command).ok().json())
    };
    let failing: Vec<_> =
        chips.iter().zip(1..).map(diagnose).filter(|chip| chip.1["passed"] == false).collect();
    assert!(2 * failing.len() >= chips.len(), "only {} chips fail", failing.len());
    failing
}

/// The suspect at a defect's pin.
fn suspect<'r>(report: &'r Value, defect: &str) -> Option<&'r Value> {
    let (instance, pin) = defect.split_once('=').unwrap().0.rsplit_once('/').unwrap();
    report["suspects"].as_array().unwrap().iter().find(|one| one["instance"] == instance && one["pin"] == pin)
}

fn gate_defects(seed: u64, count: usize, effects: &[&str]) -> Vec<String> {
    let random = &mut Random::seed_from_u64(seed);
    let mut one = || {
        let (pin, effect) = (["A1", "A2", "Y"].choose(random).unwrap(), effects.choose(random).unwrap());
        format!("g{}_gate/{pin}={effect}", random.random_range(0..GATES))
    };
    (0..count).map(|_| one()).collect()
}

/// A modelled defect is in the first rank, and its simulation gives exactly the log.
#[track_caller]
fn assert_exact(defect: &str, report: &Value) {
    let found = suspect(report, defect).unwrap_or_else(|| panic!("{defect} is no suspect: {report:#}"));
    let figures = ["rank", "explained", "contradicted"].map(|field| number(found, field));
    assert_eq!(figures, [1.0, number(report, "failures"), 0.0], "{defect}: {report:#}");
}

const ARCHITECTURES: [&str; 6] = [
    "--arch scan --scan-in 2",
    "--arch ring --compactor xor --chains 6",
    "--arch illinois --chains 4",
    "--arch tree --compactor xor",
    "--arch xor --scan-in 4 --chains 4 --signature-every 2",
    "--arch dts --compactor none",
];

#[test]
fn a_stuck_or_slow_pin_is_in_the_first_rank_under_every_codec() {
    for (seed, architecture) in (0..).zip(ARCHITECTURES) {
        let scratch = inserted(seed, &format!("{architecture} --fault-model both"));
        let chips = gate_defects(seed, 8, &["0", "1", "slow-rise", "slow-fall"]);
        for (defect, report) in diagnosed(&scratch, &chips, "") {
            assert_exact(defect, &report);
            let suspects = report["suspects"].as_array().unwrap();
            assert!(suspects.iter().filter(|one| one["rank"] == 1).count() < GATES / 3, "{report:#}");
        }
    }
}

#[test]
fn a_broken_cell_is_in_a_short_range_under_every_codec() {
    for (seed, architecture) in (10..).zip(ARCHITECTURES) {
        let scratch = inserted(seed, architecture);
        let chips: Vec<_> = (0..4).map(|at| format!("s{}_reg/Q={}", 6 * at + seed % 6, at % 2)).collect();
        let reports = diagnosed(&scratch, &chips, "");
        assert_eq!(reports.len(), chips.len());
        for (defect, report) in reports {
            assert_exact(defect, &report);
            let cells = report["chains"][0]["instances"].as_array().unwrap();
            assert!(
                cells.len() <= 4 && cells.contains(&defect.split('/').next().unwrap().into()),
                "{report:#}"
            );
        }
    }
}

/// Wide parities give the coarse search no slope to follow, and the second circuit's cells often fail alike.
#[test]
fn every_broken_cell_of_a_long_chain_is_in_its_range() {
    const CELLS: usize = 48;
    let circuits: [fn(usize) -> [usize; 3]; 2] =
        [|at| [at + 1, 7 * at + 3, 11 * at + 5], |at| [at, at + 1, 20]];
    for reads in circuits {
        let mut text = String::from("INPUT(a)\nOUTPUT(o)\no = AND(a, s0)\n");
        for at in 0..CELLS {
            let inputs = reads(at).map(|cell| format!("s{}", cell % CELLS)).join(", ");
            let _ = writeln!(text, "s{at} = DFF(n{at})\nn{at} = XOR({inputs})");
        }
        let scratch = Scratch::new();
        scratch.write("d.bench", text);
        scratch.run("insert d.bench --arch scan --scan-in 1 --effort fast -o out").ok();
        let chips: Vec<_> = (0..2 * CELLS).map(|at| format!("s{}_reg/Q={}", at / 2, at % 2)).collect();
        for (defect, report) in diagnosed(&scratch, &chips, "") {
            assert_exact(defect, &report);
        }
    }
}

#[test]
fn a_cell_that_is_raced_through_is_found_in_a_long_chain() {
    let scratch = inserted(1, "--arch scan --scan-in 1");
    scratch.run("export out --map").ok();
    let cells = scratch.read("out/export/cells.csv");
    // The rows are in the order in which the cells leave.
    let net = |row: usize| cells.lines().nth(row).unwrap().rsplit(',').next().unwrap();
    let (late, before, earlier) = (net(8), net(9), net(10));
    let chip = scratch.read("out/chip.v");
    let mux = chip.lines().find(|line| line.contains(&format!(" {late}_scan_gate "))).unwrap();
    assert!(mux.contains(&format!("({before})")), "{mux}");
    scratch.write(
        "out/chip.v",
        chip.replace(mux, &mux.replace(&format!("({before})"), &format!("({earlier})"))),
    );
    scratch.run("verify out --failures log.csv").exits(1);
    let report = scratch.run("--json diagnose out --failures log.csv").ok().json();
    assert_eq!(report["suspects"][0]["kind"], "hold-violation");
    let range = report["chains"][0]["instances"].as_array().unwrap();
    assert!(range.len() <= 3 && range.contains(&format!("{late}_reg").into()), "{report:#}");
}

#[test]
fn bridges_and_pairs_have_a_true_site_among_the_first() {
    let scratch = inserted(2, "--arch scan --scan-in 3 --fault-model both");
    let mut chips: Vec<_> = gate_defects(3, 12, &["0", "1"]).chunks(2).map(|pair| pair.join(" ")).collect();
    let kinds = ["and", "or", "follows"].into_iter().cycle();
    chips.extend(
        (50..56).zip(kinds).map(|(gate, kind)| format!("g{gate}_gate/Y={kind}:g{}_gate/Y", gate + 9)),
    );
    for (defects, report) in diagnosed(&scratch, &chips, "") {
        let mut sites = defects.split([' ', ':']).map(|site| format!("{site}="));
        let is_early = |one: &Value| number(one, "class") <= 5.0;
        assert!(sites.any(|site| suspect(&report, &site).is_some_and(is_early)), "{defects}: {report:#}");
    }
}

#[test]
fn a_second_test_shows_what_the_misr_hides() {
    let scratch = inserted(4, "--arch illinois --chains 4 --scan-in 1 --compactor misr");
    let chips = ["g60_gate/Y=0 g68_gate/Y=1".to_owned()];
    let hidden = diagnosed(&scratch, &chips, "").remove(0).1;
    assert_eq!(hidden["needs_second_test"], "bypass");
    scratch.run("diagnose out --failures logs/1.csv").ok().says("scanloom export out --second-test bypass");
    for test in ["signatures", "bypass"] {
        scratch.run(&format!("verify out --second-test {test}")).ok();
        scratch.run(&format!("export out --second-test {test} --format csv")).ok();
        let single = ["g60_gate/Y=0".to_owned()];
        assert_exact(&single[0], &diagnosed(&scratch, &single, &format!("--second-test {test}"))[0].1);
        // The exported file compares what the simulated test does.
        let (file, log) = (scratch.read(&format!("out/export/{test}.csv")), scratch.read("logs/1.csv"));
        let rows: Vec<Vec<&str>> = file.lines().map(|row| row.split(',').collect()).collect();
        for failure in log.lines().skip(1).map(|row| row.split(',').collect::<Vec<_>>()) {
            let column = rows[0].iter().position(|&pin| pin == failure[1]).unwrap();
            let expected = rows[failure[0].parse::<usize>().unwrap() + 1][column];
            assert_eq!(expected, if failure[2] == "1" { "H" } else { "L" });
        }
    }
    let shown = diagnosed(&scratch, &chips, "--second-test bypass").remove(0).1;
    assert!(chips[0].split(' ').all(|defect| suspect(&shown, defect).is_some()), "{shown:#}");
    assert_eq!((number(&shown, "defects"), number(&shown, "unexplained")), (2.0, 0.0));
}

#[test]
fn designs_with_several_clocks_resets_and_unknowns_are_simulated_exactly() {
    for seed in 0..4 {
        let scratch = Scratch::new();
        scratch.write("d.v", crate::awkward::design(seed));
        scratch.write("cells.lib", crate::awkward::library());
        scratch.run("insert d.v --lib cells.lib --arch scan --effort fast --fault-model both -o out").ok();
        let faults = scratch.read("out/faults.csv");
        let rows = faults.lines().map(|row| row.split(',').collect::<Vec<_>>());
        // A scan flop's enable is no pin of the logic.
        let gates: Vec<_> =
            rows.filter(|row| row[0] == "detected" && row[2].starts_with('u') && row[3] != "SE").collect();
        let chosen = gates.choose_multiple(&mut Random::seed_from_u64(seed), 12);
        let chips: Vec<_> = chosen.map(|row| format!("{}/{}={}", row[2], row[3], row[5])).collect();
        let mut reports = diagnosed(&scratch, &chips, "");
        reports.retain(|chip| chip.1["chain_test_fails"] == false);
        assert!(!reports.is_empty());
        reports.iter().for_each(|(defect, report)| assert_exact(defect, report));
    }
}

#[test]
fn the_reports_hold_the_suspects_as_text() {
    let scratch = Scratch::new();
    let design = "module t(input c, a, b, output y); reg q; wire n; nand \\<b>&u (n, a, b); \
                  always @(posedge c) q <= n; assign y = q; endmodule";
    scratch.write("t.v", design);
    scratch.run("insert t.v --arch scan -o out").ok();
    scratch.run("verify out --inject '<b>&u/A1=1' --failures log.csv").exits(1).says("scanloom diagnose");
    for _ in 0..2 {
        scratch.run("diagnose out --failures log.csv -o found").ok().says("<b>&u");
    }
    assert_exact("<b>&u/A1=1", &scratch.report("found"));
    let page = scratch.read("found/report.html");
    assert!(!page.contains("<b>") && page.contains("id=\"cone\"") && page.contains("id=\"failing\""));
    scratch.run("diagnose out --failures log.csv -o out").exits(2).says("holds a result");
    scratch.run("verify out --failures out/chip.v").exits(2).says("cannot be written here");
    for (defect, complaint) in [("u/A1=1", "no instance"), ("<b>&u/C=1", "`A1`"), ("<b>&u/A1=2", "slow-rise")]
    {
        scratch.run(&format!("verify out --inject {}", quote(defect.as_ref()))).exits(2).says(complaint);
    }
}

#[test]
fn a_result_of_the_first_format_logs_failures_and_says_what_it_lacks() {
    let scratch = Scratch::new();
    scratch.tool(&format!("tar -xzf {}", repo("tests/released/1/scan.tar.gz"))).ok();
    scratch.run("verify scan --failures log.csv").ok();
    scratch.run("diagnose scan --failures log.csv").ok().says("nothing failed");
    let chip = scratch.read("scan/chip.v");
    scratch.write("scan/chip.v", chip.replacen("(scan_en)", "(1'b0)", 1));
    scratch.run("verify scan --failures log.csv").exits(1);
    scratch.run("diagnose scan --failures log.csv").exits(2).says("an earlier version").says("--plan");
}
