//! `report.html`, in a real browser.

use std::fmt::Write;

use crate::support::{Scratch, repo};

#[test]
fn the_reports_agree_with_their_json_in_a_browser() {
    let scratch = Scratch::new();
    let mut bench = String::from("INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(z)\n");
    // An OR with its own AND and an AND with its own OR, which have redundant faults of both kinds.
    bench += "<script> = AND(a, q0)\ny = OR(a, <script>)\nn = OR(b, q1)\nz = AND(b, n)\n";
    for at in 0..40 {
        writeln!(bench, "q{at} = DFF(d{at})\nd{at} = NAND(q{}, q{}, a)", (at + 1) % 40, (at + 7) % 40)
            .unwrap();
    }
    scratch.write("<title>.bench", bench);
    scratch.run("insert '<title>.bench' --arch illinois --chains 4 -o one").ok();
    scratch.run("explore '<title>.bench' --scan-in 3 -o all").ok();
    let browse = |folders| scratch.tool(&format!("python3 {} {folders}", repo("tests/browser.py")));
    browse("one all").ok();

    scratch.write(
        "one/report.json",
        scratch.read("one/report.json").replacen("\"cycles\": ", "\"cycles\": 1", 1),
    );
    browse("one").exits(1).says("Cycles differs");
}
