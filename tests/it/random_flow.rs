//! The whole flow on random designs with random options. `SCANLOOM_RUNS` and `SCANLOOM_FIRST_SEED` choose the runs,
//! and `SCANLOOM_OPTION` keeps to a fault model or an access, such as `jtag`.

use std::fmt::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use rayon::prelude::*;

use crate::support::{Scratch, quote};

use crate::awkward;
use crate::hierarchy::nest::nested;

const ODD_NAMES: [&str; 8] = ["1", "wire", "a.b[2]", "scan_in", "x;y", "<b>&", "%s", "$(z)"];

/// Whether a run has a tree of modules, and keeps it.
fn keeps_modules(seed: u64) -> bool {
    seed % 5 == 2 || seed % 10 == 5
}

/// Cells, with several clocks, both edges, resets, latches, buses and a black box.
fn cell_netlist(seed: u64, random: &mut Random) -> String {
    let mut text = awkward::design(seed);
    if keeps_modules(seed) {
        text = nested(&text, seed);
    }
    for (flop, name) in ODD_NAMES.iter().enumerate().filter(|_| random.random_bool(0.3)) {
        text = text.replace(&format!("q{flop}"), &format!("\\{name} "));
    }
    text
}

/// A chip top around such a netlist, with spare pins and, mostly, a pad cell on each port.
fn chip_top(random: &mut Random) -> String {
    let mut text =
        "module chip (inout [11:0] in, inout [3:0] out, inout io);\nwire [11:0] i; wire [3:0] o;\n"
            .to_owned();
    for bit in 0..12 {
        text += &match random.random_range(0..8) {
            0 => format!("assign i[{bit}] = in[{bit}];\n"),
            1 => format!("PAD_IO in{bit} (.PAD(in[{bit}]), .A(1'b0), .OE(1'b0), .Y(i[{bit}]));\n"),
            2 if bit > 3 => format!("PAD_IO in{bit} (.PAD(in[{bit}]), .A(o[0]), .OE(o[1]), .Y(i[{bit}]));\n"),
            _ => format!("PAD_IN in{bit} (.PAD(in[{bit}]), .Y(i[{bit}]));\n"),
        };
    }
    (0..4).for_each(|bit| text += &format!("PAD_OUT out{bit} (.PAD(out[{bit}]), .A(o[{bit}]));\n"));
    text + "assign o[2] = 1'b0;\ntop core (i[0], i[1], i[2], i[3], i[7:4], o[1:0], io);\nendmodule\n"
}

/// Gates and up to 60 flops on one clock, which is enough for compression to matter.
fn gate_netlist(random: &mut Random) -> String {
    let (inputs, flops) = (random.random_range(1..5), random.random_range(1..60));
    let odd =
        |index: usize| ODD_NAMES.get(index).filter(|name| !name.contains('(')).map(|&name| name.to_owned());
    // By their names the flops are in two identical blocks, which their logic belies.
    let mut nets: Vec<String> =
        (0..inputs + flops).map(|net| odd(net).unwrap_or(format!("b{}.s{}", net % 2, net / 2))).collect();
    let mut text: String = nets[..inputs].iter().map(|net| format!("INPUT({net})\n")).collect();
    for gate in 0..random.random_range(1..4 * flops + 2) {
        let kind = *["AND", "NAND", "OR", "NOR", "XOR", "NOT"].choose(random).unwrap();
        let width = match kind {
            "NOT" => 1,
            "XOR" => 2,
            _ => random.random_range(2..5),
        };
        let terms: Vec<&str> = (0..width).map(|_| nets.choose(random).unwrap().as_str()).collect();
        let _ = writeln!(text, "g{gate} = {kind}({})", terms.join(", "));
        nets.push(format!("g{gate}"));
    }
    for flop in &nets[inputs..inputs + flops] {
        let _ = writeln!(text, "{flop} = DFF({})", nets[nets.len() / 2..].choose(random).unwrap());
    }
    nets.choose_multiple(random, 2).for_each(|net| text += &format!("OUTPUT({net})\n"));
    text
}

/// One of each list, where `N` stands for a small number.
fn pick(random: &mut Random, lists: &[&[&str]]) -> String {
    let mut word =
        |list: &&[&str]| list.choose(random).unwrap().replace('N', &random.random_range(1..7).to_string());
    lists.iter().map(&mut word).collect::<Vec<_>>().join(" ")
}

fn architecture(random: &mut Random) -> String {
    let sizes: &[&str] = &["", "--chains N", "--chain-length N"];
    let compactor: &[&str] = &["", "", "--compactor misr", "--compactor xor", "--compactor xor --scan-out N"];
    let (pins, bypass): (&[&str], &[&str]) = (&["", "--scan-in N"], &["", "", "--no-bypass"]);
    let modes = &["--mode classic", "--mode dual", "--mode groups"];
    let networks = &["", "--network four", "--network lfsr", "--random-patterns N"];
    let (controllers, holds) = (&["", "--controller distributed"], &["", "--hold clock-gate"]);
    let lists: &[&[&str]] = match random.random_range(0..13) {
        0 => &[&["--arch scan"], pins, compactor],
        1..=3 => &[&["--arch illinois"], modes, sizes, pins, compactor, &["", "", "--keep-order"]],
        4 | 5 => &[&["--arch tree"], pins, compactor, bypass, &["", "--max-leaves 1N", "--max-fanout 2"]],
        6 | 7 => &[&["--arch xor"], &["", "--scan-in 5"], sizes, compactor, bypass, networks],
        8 | 9 => &[&["--arch ring"], pins, sizes, compactor, bypass, &["", "--ring-size 1N"]],
        10 | 11 => {
            &[&["--arch dts"], &["", "--chains N"], compactor, controllers, holds, &["", "--tree-levels N"]]
        }
        _ => &[&["--arch auto"], &["", "--goal time", "--goal power", "--goal area"]],
    };
    let fill = &["", "", "--fill adjacent", "--fill zero"];
    pick(random, lists)
        + " "
        + &pick(random, &[fill, &["", "", "--dead-cycles 1"], &["", "", "--signature-every N"]])
}

/// The fault model and the access. They have their own random numbers, so that a seed keeps its design.
fn kind_of_test(seed: u64) -> String {
    let random = &mut Random::seed_from_u64(!seed);
    let at_speed: &[&str] = &["--fault-model both", "--fault-model both", "--fault-model transition"];
    match random.random_range(0..8) {
        0 => pick(random, &[at_speed, &["", "--at-speed-pins free"]]),
        1 => pick(random, &[at_speed, &["", "--on-chip-clock"]]),
        2 => pick(
            random,
            &[&["--access jtag", "--access jtag --jtag-register 101"], &["", "--fault-model both"]],
        ),
        _ => String::new(),
    }
}

/// Gives whether the options could be met.
fn flow(seed: u64) -> bool {
    let (scratch, random) = (Scratch::new(), &mut Random::seed_from_u64(seed));
    let is_chip = seed % 4 == 1;
    let design = if is_chip {
        scratch.write("top.v", cell_netlist(seed, random) + &chip_top(random));
        scratch.write("cells.lib", awkward::library());
        scratch.write("pads.lib", include_str!("../../examples/pad_ring/pads.lib"));
        let pins = &[
            "",
            "--share-pins",
            "--share-pins",
            "--fewer-test-pins",
            "--pin scan_en=in[5] --pin scan_out=io",
        ];
        pick(random, &[&["top.v --lib cells.lib --lib pads.lib"], pins, &["", "", "--unknowns keep"]])
    } else if random.random_bool(0.6) {
        scratch.write("top.v", cell_netlist(seed, random));
        scratch.write("cells.lib", awkward::library());
        let unknowns = &["", "--unknowns keep", "--exclude q9", "--exclude q9 --unknowns keep"];
        pick(random, &[&["top.v --lib cells.lib"], unknowns, &["", "", "--share-test-clock"]])
    } else {
        scratch.write("top.bench", gate_netlist(random));
        "top.bench".to_owned()
    };
    let design = format!("{design} {} --seed {seed}", pick(random, &[&["", "", "--wrap-inputs"]]));
    let design = if seed % 7 < 2 { design + " --wrap-outputs" } else { design };
    let (design, is_jtag) = (format!("{design} {}", kind_of_test(seed)), kind_of_test(seed).contains("jtag"));
    let design = match is_jtag {
        true => design.replace("--pin scan_en=in[5] --pin scan_out=io", "--pin tdo=io --pin tms=in[9]"),
        false => design,
    };
    let hierarchy = if keeps_modules(seed) { "--hierarchy keep" } else { "" };
    let insert = format!("insert {design} {hierarchy} {} -o out", architecture(random));
    let insert = if seed.is_multiple_of(3) {
        insert
    } else {
        insert.replace("--arch ring", "--arch ring --broadcast")
    };
    let run = scratch.run(&insert);
    if run.code == Some(2) {
        // Sizes that do not fit the design are refused, with a remedy.
        println!("{insert}: {}", run.exits(2).says("help:").stderr.lines().next().unwrap_or_default());
        return false;
    }
    run.ok();
    let skew = pick(random, &[&["--skew forward", "--skew backward"], &["", "", "", "--parallel-load"]]);
    let skew = if is_jtag { "" } else { &skew };
    // A chip that oscillates would hang the simulator, and must fail with its seed instead.
    let scanloom = quote(env!("CARGO_BIN_EXE_scanloom").as_ref());
    let verified = scratch.tool(&format!("timeout 240 {scanloom} verify out --faults 12 {skew}"));
    assert_eq!(
        verified.code,
        Some(0),
        "seed {seed}: {insert}\n{skew}\n{}{}",
        verified.stdout,
        verified.stderr
    );
    if is_chip || is_jtag || keeps_modules(seed) {
        scratch.run("verify out --equiv --sample 1").ok();
    }
    let (ours, is_whole) = (scratch.report("out"), !design.contains("--fault-model transition"));
    assert!(!is_whole || ours["faults"]["aborted"] == 0, "seed {seed}: {insert}");
    assert!(
        ours["transition"].is_null() || ours["transition"]["faults"]["aborted"] == 0,
        "seed {seed}: {insert}"
    );
    // Which pins are shared depends on the architecture, and with them a few faults.
    if !is_chip {
        scratch.run(&format!("insert {design} --arch scan -o plain")).ok();
        let plain = scratch.report("plain");
        assert_eq!(ours["transition"]["faults"], plain["transition"]["faults"], "seed {seed}: {insert}");
        assert!(!is_whole || ours["faults"] == plain["faults"], "seed {seed}: {insert}");
    }
    true
}

#[test]
fn a_loop_through_a_bus_or_a_latch_is_opened_even_where_unknown_values_are_kept() {
    for (closer, repair) in [
        ("TBUF t (.Y(m), .A(n), .E(e));", "its readers take a scan cell's value"),
        ("LAT t (.Y(m), .D(n), .C(e));", "scan cells stand in for its outputs"),
    ] {
        let scratch = Scratch::new();
        scratch.write("cells.lib", awkward::library());
        let cells = format!("{closer} NAND g (.Y(n), .A(m), .B(a)); BUF b (.Y(y), .A(m));");
        scratch.write("top.v", format!("module top (input a, e, output y); wire m, n; {cells} endmodule"));
        scratch.run("insert top.v --lib cells.lib --unknowns keep --wrap-inputs --arch scan -o out").ok();
        let findings = scratch.report("out")["findings"].to_string();
        assert!(findings.contains(repair), "{findings}");
        scratch
            .tool(&format!("timeout 240 {} verify out", quote(env!("CARGO_BIN_EXE_scanloom").as_ref())))
            .ok();
    }
}

#[test]
fn rare_designs_pass() {
    // A latch whose data is its own enable, a clock on a clock gate's enable, and flops that clear themselves.
    // Then, through JTAG, a delay before a chain's first cell, and a loop that oscillates outside test mode.
    // Last, a loop through a latch that a scan cell opens, and a register's TDO on a used output.
    for seed in [1002, 1211, 1083, 1664, 2866, 8588, 360, 1861] {
        assert!(flow(seed), "seed {seed} was refused");
    }
}

#[test]
fn the_whole_flow_at_random() {
    let setting =
        |name: &str, default: u64| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, runs) = (setting("SCANLOOM_FIRST_SEED", 0), setting("SCANLOOM_RUNS", 36));
    let option = std::env::var("SCANLOOM_OPTION").unwrap_or_default();
    let seeds = (first..).filter(|&seed| kind_of_test(seed).contains(&option)).take(runs as usize);
    let seeds = seeds.collect::<Vec<_>>().into_par_iter();
    let results: Vec<_> =
        seeds.map(|seed| std::panic::catch_unwind(|| flow(seed)).map_err(|_| seed)).collect();
    let failed: Vec<u64> = results.iter().filter_map(|result| result.err()).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    let refused = results.iter().filter(|&&result| result == Ok(false)).count() as u64;
    println!("{runs} runs, {refused} of them refused");
    assert!(runs < 20 || refused < runs / 2, "{refused} of {runs} were refused");
}
