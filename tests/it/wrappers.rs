//! `--wrap-inputs` and `--wrap-outputs`.

use std::fmt::Write;

use serde_json::Value;

use crate::support::{Scratch, number, repo};

/// Twelve registered inputs, and so many outputs of logic. One more output is an input itself.
fn core(outputs: usize) -> Scratch {
    let mut bench = String::from("OUTPUT(through)\nthrough = BUFF(i0)\n");
    for bit in 0..12 {
        writeln!(bench, "INPUT(i{bit})\nr{bit} = DFF(i{bit})").unwrap();
    }
    for bit in 0..outputs {
        writeln!(bench, "OUTPUT(y{bit})\ny{bit} = NAND(r{}, r{})", bit % 12, (bit + 1 + bit / 12) % 12)
            .unwrap();
    }
    let scratch = Scratch::new();
    scratch.write("d.bench", bench);
    scratch
}

fn insert(scratch: &Scratch, options: &str) -> Value {
    scratch.run(&format!("insert d.bench --json {options} -o out")).ok().json()
}

/// The values of a pattern's response that are no scan cell's.
fn strobed(scratch: &Scratch, report: &Value) -> usize {
    let response = scratch.read("out/patterns.pat").split_whitespace().last().unwrap().len();
    response - number(report, "scan_cells") as usize
}

#[test]
fn outputs_are_captured_by_the_cells_of_the_inputs_and_by_as_many_more_as_it_takes() {
    for (outputs, options, added) in [
        (11, "--wrap-inputs --arch scan", 12),
        (15, "--wrap-inputs --arch ring --chains 7", 16),
        (11, "--arch scan", 12),
    ] {
        let scratch = core(outputs);
        let before = insert(&scratch, options);
        assert_eq!(strobed(&scratch, &before), outputs + 1, "{options}");
        let after = insert(&scratch, &format!("{options} --wrap-outputs"));
        assert_eq!(strobed(&scratch, &after), 0, "{options}");
        assert_eq!(after["scan_cells"], 12 + added, "{options}");
        assert_eq!(after["coverage"]["test"], 100.0, "{options}");
        assert!(
            number(&after, "uncollapsed.detected") >= number(&before, "uncollapsed.detected"),
            "{options}"
        );
        scratch.run("verify out --faults 20 --equiv").ok();
    }
}

#[test]
fn pads_stay_strobed() {
    let scratch = Scratch::new();
    let [chip, cells, pads] =
        ["examples/pad_ring/chip.v", "tests/data/cells.lib", "examples/pad_ring/pads.lib"].map(repo);
    let design = format!("{chip} --lib {cells} --lib {pads}");
    let [plain, wrapped] = ["", "--wrap-outputs"].map(|option| {
        scratch.run(&format!("insert {design} --arch scan {option} --json -o out")).ok().json()
    });
    assert!(strobed(&scratch, &wrapped) > 0);
    assert_eq!((&plain["bits"], &plain["scan_cells"]), (&wrapped["bits"], &wrapped["scan_cells"]));
}

#[test]
fn no_flop_follows_the_cell_that_it_captures_so_each_stuck_scan_enable_shows() {
    let scratch = Scratch::new();
    let ports = (0..8).map(|bit| format!("i{bit}, q{bit}")).collect::<Vec<_>>().join(", ");
    let flop = |bit| {
        format!("input i{bit}; output q{bit}; DFF f{bit} (.Q(q{bit}), .D(i{bit}), .CK(clk), .R(1'b1));\n")
    };
    scratch.write(
        "d.v",
        format!("module d(clk, {ports}); input clk;\n{}endmodule\n", (0..8).map(flop).collect::<String>()),
    );
    let insert = format!(
        "insert d.v --lib {} --arch scan --chains 1 --wrap-inputs --json -o out",
        repo("tests/data/cells.lib")
    );
    assert_eq!(scratch.run(&insert).ok().json()["uncollapsed"]["undetected"], 0);
}
