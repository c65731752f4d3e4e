"""The tables of real designs: the defaults, at-speed tests, JTAG and test points."""

import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from measure import ROOT, Bench, Run, stimulus, table


def picorv32_rtl() -> list[str | Path]:
    script = "import pythondata_cpu_picorv32 as p; print(p.data_location)"
    folder = Path(subprocess.check_output([sys.executable, "-c", script], text=True).strip())
    return [folder / "picorv32.v", "--top", "picorv32"]


def picorv32(bench: Bench) -> list[str | Path]:
    return [*picorv32_rtl(), "--lib", bench.shared / "libs/sky130hd_tt.lib.gz"]


def gain(report: Any) -> list[object]:
    """The cycles, their gain over plain scan, and the area that this costs."""
    ratio = report["baseline"]["cycles"] / report["cycles"]
    return [report["cycles"], f"{ratio:.1f}x", f"{report['area']['over_scan']:.1f}%"]


def generating(run: Run) -> float:
    """The seconds of a run, without those in which Yosys and the readers work."""
    reading = next(line for line in run.stderr.splitlines() if line.startswith("reading the design"))
    return run.seconds - float(reading.split()[3])


def transition(bench: Bench) -> str:
    designs: dict[str, list[str | Path]] = {name: [bench.circuit(name)] for name in ["s9234.1", "s38417", "b17_opt"]}
    designs["picorv32 on sky130"] = picorv32(bench)
    rows: list[list[object]] = []
    for name, design in designs.items():
        stuck, slow = (bench.scanloom(f"atpg --fault-model {model}", *design) for model in ["stuck-at", "transition"])
        own, seconds = slow.report["transition"], generating(slow)
        counts = [own["faults"][key] for key in ["total", "detected", "aborted"]]
        rows.append([name, *counts, own["patterns"], f"{seconds:.1f}", f"{seconds / generating(stuck):.1f}x"])
    return table("Design|Faults|Detected|Aborted|Patterns|Seconds|Against stuck-at", rows)


def transition_gain(bench: Bench) -> str:
    rows: list[list[object]] = []
    for arch in ["scan", "illinois", "tree", "xor", "ring", "dts"]:
        report = bench.scanloom(f"insert --arch {arch} --fault-model transition", bench.circuit("s38417")).report
        own = report["transition"]
        rows.append([arch, own["faults"]["detected"], own["faults"]["aborted"], own["patterns"], *gain(report)])
    return table("`--arch`|Detected|Aborted|Patterns|Cycles|Gain|Area over plain scan", rows)


def transition_b15(bench: Bench) -> str:
    folder = bench.shared / "circuits/verilog"
    design: list[str | Path] = [folder / "b15_2ig.v.gz", "--lib", bench.shared / "libs/b15_cells.lib"]
    stil = folder / "b15_2ig.tf_nf.stil.gz"
    graded = bench.scanloom("faultsim --fault-model transition", *design, "--patterns", stil).report
    command = "atpg --fault-model transition --at-speed-pins free --constant RESET=0"
    own = bench.scanloom(command, *design, "--scan-pins-from", stil).report
    rows: list[list[object]] = [
        [name, one["transition"]["patterns"], one["transition"]["faults"]["detected"], one.get("mismatches", "")]
        for name, one in [("TetraMAX's, by `faultsim`", graded), ("ours, by `atpg`", own)]
    ]
    return table("Test|Patterns|Detected|Mismatches", rows)


def jtag(bench: Bench) -> str:
    rows: list[list[object]] = []
    for options in ["--arch scan", "", "--arch ring --goal data"]:
        report = bench.scanloom(f"insert --access jtag {options}", *picorv32(bench)).report
        figures = [f"{report['coverage']['test']:.2f}%", *gain(report), report["jtag"]["round_trips"]]
        rows.append([f"`{options}`" if options else "none", *figures, f"{report['cycles'] / 1000:.0f}"])
    return table("Options|Test coverage|TCK cycles|Gain|Area over plain scan|Round trips|ms at 1 MHz", rows)


def defaults(bench: Bench) -> str:
    sky130 = bench.shared / "libs/sky130hd_tt.lib.gz"
    designs: dict[str, list[str | Path]] = {
        "UART on sky130": [ROOT / "examples/uart/uart.v", "--lib", sky130],
        "picorv32 on sky130": picorv32(bench),
        "router on Nangate45": placed(bench, "dynamic_node"),
        "ibex on Nangate45": placed(bench, "ibex_core"),
    }
    rows: list[list[object]] = []
    for name, design in designs.items():
        run = bench.scanloom("insert", *design)
        report = run.report
        figures = [report["scan_cells"], f"{report['coverage']['test']:.2f}%", *gain(report)]
        alone = bench.scanloom(f"insert {report['options']}", *design)
        times = [f"{run.seconds:.0f}", f"{run.seconds / alone.seconds:.1f}x"]
        rows.append([name, report["arch"], *figures, f"{report['area']['percent']:.1f}%", *times])
    heads = "Design|Choice|Scan cells|Test coverage|Cycles|Gain|Area over plain scan|All added area|Seconds"
    return table(f"{heads}|Against the winner alone", rows, left=2)


def placed(bench: Bench, name: str) -> list[str | Path]:
    return [bench.shared / f"placed/{name}.v.gz", "--lib", bench.shared / "libs/nangate45_logic.lib"]


def points(bench: Bench) -> str:
    # The share of the points and the chains are what a user would pick for 8% of area.
    designs: list[tuple[str, list[str | Path], float, int]] = [
        ("picorv32 on sky130", picorv32(bench), 2.5, 56),
        ("router", placed(bench, "dynamic_node"), 4.5, 72),
        ("ibex", placed(bench, "ibex_core"), 3, 150),
        ("b18_opt", [bench.circuit("b18_opt")], 5.5, 150),
    ]
    rows: list[list[object]] = []
    gains = []
    for name, design, share, chains in designs:
        command = f"insert --arch ring --wrap-inputs --test-points {share} --chains {chains}"
        report = bench.scanloom(command, *design).report
        plain, counts = report["baseline"], report["test_points"]
        if report["coverage"]["test"] < plain["coverage"]["test"]:
            sys.exit(f"{name}: the test points lose faults")
        gains.append(plain["cycles"] / report["cycles"])
        sizes = [counts["control"], counts["observe"], report["patterns"], plain["patterns"]]
        rows.append([name, share, chains, f"{report['coverage']['test']:.2f}%", *sizes, *gain(report)])
    rows.append(["geometric mean", *[""] * 8, f"{statistics.geometric_mean(gains):.1f}x", ""])
    heads = "Design|`--test-points`|`--chains`|Test coverage|Control|Observe|Patterns|Plain scan's|Cycles|Gain"
    return table(f"{heads}|Area over plain scan", rows)


def techniques(bench: Bench) -> str:
    """The router's ring, with one more option in each row."""
    rows: list[list[object]] = []
    command = "insert --arch ring --chains 72"
    for option in ["", "--wrap-inputs", "--wrap-outputs", "--test-points 4.5"]:
        command += f" {option}"
        report = bench.scanloom(command, *placed(bench, "dynamic_node")).report
        sizes = [report["patterns"], report["cycles"], stimulus(report), sum(report["bits"].values())]
        rows.append([f"and `{option}`" if option else "the ring", *sizes, f"{report['area']['percent']:.1f}%"])
    return table("Options|Patterns|Cycles|Stimulus|All stored bits|All added area", rows)


def points_alone(bench: Bench) -> str:
    designs: dict[str, list[str | Path]] = {name: [bench.circuit(name)] for name in ["b17_opt", "b18_opt"]}
    designs["ibex"] = placed(bench, "ibex_core")
    rows: list[list[object]] = []
    for name, design in designs.items():
        report = bench.scanloom("insert --arch scan --test-points 2 --effort fast", *design).report
        own, plain, counts = report["patterns"], report["baseline"]["patterns"], report["test_points"]
        area = f"{report['area']['over_scan']:.1f}%"
        rows.append([name, counts["control"], counts["observe"], area, own, plain, f"{plain / own:.1f}x"])
    return table("Design|Control|Observe|Area|Patterns|Without points|Gain", rows)
