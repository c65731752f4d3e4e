//! `--broadcast`: one load for several identical blocks.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde_json::Value;

use crate::awkward;
use crate::support::{Scratch, number};

/// Four cores of random logic, whose flops are of these kinds and clocks in turn. Two flops of each meet in a bus.
fn cores(seed: u64, flops: &[(&str, &str)]) -> Scratch {
    const FLOPS: usize = 64;
    let random = &mut Random::seed_from_u64(seed);
    let mut nets: Vec<String> = (0..FLOPS).map(|flop| format!("q{flop}")).collect();
    let mut text = format!("module core (input c0, c1, output y);\nwire {};\n", nets.join(", "));
    for flop in 0..FLOPS {
        let mut last = format!("q{flop}");
        for _ in 0..random.random_range(4..9) {
            let (kind, net) = (["AND", "OR", "NAND"].choose(random).unwrap(), format!("n{}", nets.len()));
            let side = nets[..FLOPS].choose(random).unwrap();
            writeln!(text, "wire {net}; {kind} g{net} (.Y({net}), .A({last}), .B({side}));").unwrap();
            nets.push(net.clone());
            last = net;
        }
        let (kind, clock) = flops[flop % flops.len()];
        writeln!(text, "{kind} f{flop} (.Y(q{flop}), .D({last}), .C({clock}));").unwrap();
    }
    text += "AND out (.Y(y), .A(q0), .B(q1));\nendmodule\nmodule top (input c0, c1, output y);\nwire [3:0] o; wire a, b;\n";
    (0..4).for_each(|core| text += &format!("core core{core} (c0, c1, o[{core}]);\n"));
    text += "XOR x (.Y(a), .A(o[0]), .B(o[1])); XOR z (.Y(b), .A(o[2]), .B(o[3])); AND w (.Y(y), .A(a), .B(b));\n";
    let scratch = Scratch::new();
    scratch.write("top.v", text + "endmodule\n");
    scratch.write("cells.lib", awkward::library());
    scratch
}

fn insert(scratch: &Scratch, options: &str) -> Value {
    let command = "insert top.v --lib cells.lib --arch ring --scan-in 1 --chains 36 --json -o out";
    scratch.run(&format!("{command} {options}")).ok().json()
}

#[test]
fn identical_cores_are_tested_for_little_more_than_one() {
    let scratch = cores(1, &[("DFF", "c0")]);
    let (apart, shared) = (insert(&scratch, ""), insert(&scratch, "--broadcast"));
    // Of each core's 64 cells, two meet those of the others, and the rest fill seven chains.
    assert!(shared["notes"].to_string().contains("21 of 36 chains take the bits"), "{}", shared["notes"]);
    assert_eq!((&shared["faults"], &shared["chains"]), (&apart["faults"], &apart["chains"]));
    let (before, after) = (number(&apart, "cycles"), number(&shared, "cycles"));
    assert!(after < 0.75 * before, "{after} cycles against {before}");
    assert!(shared["options"].as_str().unwrap().contains("--broadcast"));
    scratch.run("verify out --faults 20").ok();
}

#[test]
fn cores_with_several_clocks_and_edges_pass() {
    let options =
        ["", "--stitch free", "--hierarchy keep --compactor xor", "--fault-model both", "--access jtag"];
    for (seed, options) in (0..).zip(options) {
        let scratch = cores(seed, &[("DFF", "c0"), ("DFFN", "c0"), ("DFFI", "c1")]);
        let (apart, shared) =
            (insert(&scratch, options), insert(&scratch, &format!("{options} --broadcast")));
        assert!(shared["notes"].to_string().contains("chains take the bits"), "{}", shared["notes"]);
        assert_eq!(shared["faults"], apart["faults"], "{options}");
        assert_eq!(shared["transition"]["faults"], apart["transition"]["faults"], "{options}");
        let skews: &[&str] =
            if options.contains("jtag") { &[""] } else { &["--skew forward", "--skew backward"] };
        skews.iter().for_each(|skew| _ = scratch.run(&format!("verify out --faults 8 {skew}")).ok());
    }
}

#[test]
fn the_user_is_told_where_it_cannot_apply() {
    let (scratch, command) = (cores(1, &[("DFF", "c0")]), "insert top.v --lib cells.lib --broadcast -o out");
    scratch.run(&format!("{command} --top core")).ok().says("found no identical blocks");
    scratch.run(&format!("{command} --keep-order")).exits(2).says("leave out one of them");
    scratch.run(&format!("{command} --arch tree")).exits(2).says("--arch ring");
}
