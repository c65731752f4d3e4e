//! RTL through Yosys: what is read behaves as the RTL does, and errors are at the user's lines.

use crate::support::{Scratch, repo};

const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";

const DESIGN: &str = r#"`include "sizes.vh"
module `NAME #(parameter STEP = 1, parameter TABLE = "none") (
  input clk, rst_n, open, input [`LAST:0] a, output reg [2:`LAST+2] count, output [3:0] y, output z
);
  reg [3:0] rom [0:3];
  reg [3:0] ram [0:1];
  reg [3:0] late, bit;
  initial $readmemh(TABLE, rom);
  always @(posedge clk or negedge rst_n) if (!rst_n) count <= 4'b0110; else count <= count + STEP;
  always @(negedge clk) late <= rom[a[1:0]];
  always @* if (open) bit = late;
  always @(posedge clk) ram[a[2]] <= a - late;
  assign y = ram[a[3]] ^ bit ^ count;
  assign z = a[0] ? late[0] : 1'bz;
endmodule
"#;

const BENCH: &str = r#"module bench;
  reg clk = 0, rst_n = 1, open = 0;
  reg [3:0] a = 0;
  wire [8:0] want, got;
  integer cycle, wrong = 0;
  reference #(.STEP(3), .TABLE("my rtl/table.hex")) r (clk, rst_n, open, a, want[3:0], want[7:4], want[8]);
  dut d (clk, rst_n, open, a, got[3:0], got[7:4], got[8]);
  initial begin
    for (cycle = 0; cycle < 500; cycle = cycle + 1) begin
      #1 {open, a} = $random;
      #1 rst_n = cycle % 37 != 0;
      #1 clk = !clk;
      #1 if (cycle > 50 && want !== got) wrong = wrong + 1;
    end
    $display("%0d wrong", wrong);
  end
endmodule
"#;

/// How often the netlist differs from the RTL with a step of 3.
fn compare(options: &str) -> (Scratch, String) {
    let scratch = Scratch::new();
    scratch.write("my rtl/design.v", DESIGN);
    scratch.write("my rtl/table.hex", "3 9\nc 5\n");
    scratch.write("inc; dir/sizes.vh", "`define LAST 3\n");
    scratch.write("files.f", "my rtl/design.v\n+define+NAME=dut\n");
    scratch.write("bench.v", BENCH);
    scratch
        .run(&format!(
            "insert -f files.f -I 'inc; dir' -G TABLE=table.hex {options} --arch scan --effort fast -o out"
        ))
        .ok();
    scratch
        .tool("iverilog -g2005 -I 'inc; dir' -DNAME=reference bench.v 'my rtl/design.v' out/data/original.v")
        .ok();
    let verdict = scratch.tool("vvp a.out").ok().stdout.lines().last().unwrap().to_owned();
    (scratch, verdict)
}

#[test]
fn the_netlist_behaves_as_the_rtl_and_keeps_its_register_names() {
    for library in
        [String::new(), format!("--lib {OSU018}"), format!("--lib {}", repo("tests/data/cells.lib"))]
    {
        let (scratch, verdict) = compare(&format!("-G STEP=3 {library}"));
        assert_eq!(verdict, "0 wrong", "{library}");
        let (netlist, patterns) = (scratch.read("out/data/original.v"), scratch.read("out/patterns.pat"));
        assert!(
            ["count_reg_5", "late_reg_0", "ram[1]_reg_3"].iter().all(|name| netlist.contains(name)),
            "{netlist}"
        );
        assert!([" late[0] ", " ram[1][3] "].iter().all(|name| patterns.contains(name)), "{patterns}");
    }
    assert_ne!(compare("-G STEP=2").1, "0 wrong");
}

#[test]
fn black_boxes_and_library_cells_stay_as_they_are() {
    let scratch = Scratch::new();
    scratch.write(
        "top.sv",
        "module ram #(parameter W = 2) (input clk, input [W-1:0] d, output logic [W-1:0] q);
           always_ff @(posedge clk) q <= d;
         endmodule
         module top (input clk, input [4:0] a, output logic [4:0] y, output z);
           logic [4:0] q;
           ram #(.W(5)) store (.clk, .d(a + 5'd1), .q);
           INVX4 strong_one (.A(y[0]), .Y(z));
           always_ff @(posedge clk) y <= q;
         endmodule",
    );
    scratch.run(&format!("insert top.sv --lib {OSU018} --black-box ram --arch scan -o out")).ok();
    let chip = scratch.read("out/chip.v");
    assert!(chip.contains("ram #(.W(5)) store") && chip.contains("INVX4 strong_one"), "{chip}");
    scratch.run("verify out").ok();
}

#[test]
fn errors_are_at_the_lines_of_the_user() {
    let scratch = Scratch::new();
    scratch.write("head.vh", "// one\n// two\n");
    for (body, expected) in [
        ("always @(posedge c) y <= y + ;", "syntax error"),
        ("always @(posedge c) y <= y + 1; adder u (c);", "`adder` is no module"),
        ("always @(posedge c) y <= f(y) + 1;", "Yosys:"),
        ("always @(posedge c) y <= y + 1; always @(negedge c) y <= c;", "driven twice"),
    ] {
        scratch.write(
            "a b.v",
            format!("`include \"head.vh\"\nmodule top (input c, output reg y);\n{body}\nendmodule"),
        );
        scratch.run("check 'a b.v'").exits(2).says(expected).says("a b.v:3");
    }
}

#[test]
fn only_rtl_needs_yosys() {
    let scratch = Scratch::new();
    let without_yosys = |next: &str| {
        scratch.write(
            "top.v",
            format!("module top (input c, output reg y);\nalways @(posedge c) y <= {next};\nendmodule"),
        );
        scratch.command("scanloom check top.v").env("PATH", "").output().unwrap()
    };
    assert!(without_yosys("~y").status.success());
    let refused = without_yosys("y + 1");
    let message = String::from_utf8_lossy(&refused.stderr);
    assert!(
        refused.status.code() == Some(2) && message.contains("install") && message.contains("top.v:2"),
        "{message}"
    );
}
