//! scanloom as a library: `cargo run --example library`. It needs Icarus Verilog, and writes `out/`.

fn main() -> scanloom::Result<()> {
    let design = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/uart/uart_gates.v");
    let insert = scanloom::Insert::new([design]).option("arch", "ring").option("scan-in", "2");
    let result = insert.run("out")?;
    println!("{}: {:.2}% coverage in {} cycles", result.top, result.faults.coverage(), result.cycles);
    scanloom::verify("out", &["--faults", "3"])
}
