#!/usr/bin/env python3
"""Measures scanloom again, and rewrites the tables of docs/results.md."""

import argparse
import csv
import math
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import real
import speed
import wire
from measure import BINARY, ROOT, Bench, Run, stimulus, table

PAGE = ROOT / "docs/results.md"


def tsv(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def metric(report: Any, name: str) -> float:
    if name == "stimulus":
        return stimulus(report)
    if name == "toggles":
        return round(float(report["shift_toggles"]["mean"]), 1)
    return int(report["bits"][name] if name == "scan_in" else report[name])


def targets(group: str, extra: str, bench: Bench) -> str:
    """One group of targets.tsv. A row counts only with every detectable fault detected."""
    detectable = {row["circuit"]: int(row["detectable"]) for row in tsv(bench.shared / "faults.tsv")}
    runs: dict[tuple[str, str], Run] = {}
    rows: list[list[object]] = []
    totals = [0, 0]
    for row in tsv(bench.shared / "targets.tsv"):
        if row["group"] != group:
            continue
        circuit, command = key = row["circuit"], f"{row['command']} {extra}"
        if key not in runs:
            runs[key] = bench.scanloom(command, bench.circuit(circuit))
        report = runs[key].report
        if report["faults"]["detected"] != detectable[circuit]:
            sys.exit(f"{circuit}: `{command}` misses faults")
        own, published = metric(report, row["metric"]), int(row["published"])
        totals = [totals[0] + int(own), totals[1] + published]
        options = re.sub(r"^\w+|--arch \w+|--compactor misr", "", command).split()
        last = report["patterns"] if "bits" in report else report.get("lower_bound", "")
        figures = [own, published, f"{own / published:.2f}", last]
        rows.append(
            [
                Path(circuit).name,
                f"`{' '.join(options)}`" if options else "",
                row["metric"],
                *figures,
            ]
        )
    if group == "mintest":
        rows.append(["total", "", "patterns", *totals, f"{totals[0] / totals[1]:.2f}", ""])
    last = "Lower bound" if group in ("atpg", "mintest") else "Patterns"
    return table(f"Circuit|Options|Metric|scanloom|Published|Ratio|{last}", rows, 3)


def atalanta(bench: Bench) -> str | None:
    if bench.atalanta is None:
        return None
    rows: list[list[object]] = []
    gains = []
    for name in ["s13207.1", "s35932", "s38417", "s38584.1", "b15_opt", "b17_opt"]:
        circuit = bench.circuit(name)
        words: list[str | Path] = [
            bench.atalanta,
            "-R",
            "-t",
            "cut.test",
            bench.without_flops(circuit).name,
        ]
        # They take turns, so that a slow spell of the machine falls on both.
        turns = [(bench.scanloom("atpg", circuit), bench.run(*words)) for _ in range(3)]
        own, peer = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
        patterns = int(re.findall(r"after compaction\s*:\s*(\d+)", peer.stdout)[-1])
        aborted = int(re.findall(r"aborted faults\s*:\s*(\d+)", peer.stdout)[-1])
        gains.append(peer.seconds / own.seconds)
        ours = [
            own.report["patterns"],
            own.report["faults"]["aborted"],
            f"{own.seconds:.2f}",
            round(own.megabytes),
        ]
        rows.append([name, *ours, patterns, aborted, f"{peer.seconds:.2f}", f"{gains[-1]:.1f}x"])
    rows.append(["geometric mean", *[""] * 7, f"{math.prod(gains) ** (1 / len(gains)):.1f}x"])
    return table(
        "Circuit|Patterns|Aborted|Seconds|MB|Atalanta: patterns|Aborted|Seconds|Speed-up",
        rows,
    )


def hard(bench: Bench) -> str:
    rows: list[list[object]] = []
    for name in ["c6288", "b14_opt", "b15_opt", "b17_opt", "b18_opt"]:
        run = bench.scanloom("atpg", bench.circuit(name))
        faults = [run.report["faults"][kind] for kind in ("total", "detected", "redundant", "aborted")]
        rows.append(
            [
                name,
                *faults,
                run.report["patterns"],
                f"{run.seconds:.1f}",
                round(run.megabytes),
            ]
        )
    return table("Circuit|Faults|Detected|Redundant|Aborted|Patterns|Seconds|MB", rows)


def engine(bench: Bench) -> str:
    designs = [bench.circuit(name) for name in ("s38417", "b17_opt")]
    manifest = ROOT / "Cargo.toml"
    return bench.run(
        "cargo",
        "bench",
        "--manifest-path",
        manifest,
        "--bench",
        "engine",
        "--",
        *designs,
    ).stdout.strip()


def relax(bench: Bench) -> str:
    rows: list[list[object]] = []
    for path in sorted(bench.shared.glob("patterns/*.pat")):
        inputs: list[str | Path] = [bench.circuit(path.stem), "--patterns", path]
        trace, brute, merged = (
            bench.scanloom(f"relax {how}", *inputs) for how in ("", "--method brute", "--merge")
        )
        shares = [f"{run.report['x_percent']:.1f}% in {run.seconds:.2f} s" for run in (trace, brute)]
        before = trace.report["before"]
        fdr = f"{before['fdr_percent']:.1f}% to {trace.report['fdr_percent']:.1f}%"
        rows.append(
            [
                path.stem,
                *shares,
                fdr,
                f"{before['patterns']} to {merged.report['patterns']}",
            ]
        )
    return table("Set|X by `trace`|X by `brute`|FDR saving|Patterns with `--merge`", rows)


def commercial(bench: Bench) -> str:
    stil = bench.shared / "circuits/verilog/b15_2ig.sa_nf.stil.gz"
    design: list[str | Path] = [
        stil.with_name("b15_2ig.v.gz"),
        "--lib",
        bench.shared / "libs/b15_cells.lib",
    ]
    theirs = bench.scanloom("faultsim", *design, "--patterns", stil).report
    ours = bench.scanloom("atpg", *design, "--scan-pins-from", stil).report
    rows: list[list[object]] = [
        [
            name,
            report["patterns"],
            report["faults"]["total"],
            report["faults"]["detected"],
            report.get("mismatches", ""),
        ]
        for name, report in [
            ("TetraMAX's, by `faultsim`", theirs),
            ("ours, by `atpg`", ours),
        ]
    ]
    return table("Test|Patterns|Collapsed faults|Detected|Mismatches", rows)


def compression(name: str, run: Run) -> list[object]:
    own, plain = run.report, run.report["baseline"]
    gains = [
        f"{stimulus(plain) / stimulus(own):.1f}x",
        f"{plain['cycles'] / own['cycles']:.1f}x",
    ]
    faults = [
        own["faults"]["detected"],
        plain["faults"]["detected"],
        own["faults"]["aborted"],
    ]
    costs = [
        f"{own['area']['percent']:.0f}%",
        f"{run.seconds:.0f}",
        round(run.megabytes),
    ]
    return [name, own["scan_cells"], *faults, stimulus(own), *gains, *costs]


COMPRESSION = "Design|Cells|Detected|By plain scan|Aborted|Stimulus|Gain|In cycles|Added area|Seconds|MB"
RING = "insert --arch ring --scan-in 4 --scan-out 4 --wrap-inputs --goal data"


def designs(bench: Bench) -> str:
    cpu: list[str | Path] = real.picorv32_rtl()
    sky130 = bench.shared / "libs/sky130hd_tt.lib.gz"
    return table(
        COMPRESSION,
        [
            compression("picorv32, ring", bench.scanloom(RING, *cpu)),
            compression(
                "picorv32 on sky130, Illinois",
                bench.scanloom("insert --arch illinois", *cpu, "--lib", sky130),
            ),
            compression("b18_opt, ring", bench.scanloom(RING, bench.circuit("b18_opt"))),
        ],
    )


def unknowns(bench: Bench) -> str:
    """picorv32 with every fiftieth flop left out of scan, and unknown."""
    cpu: list[str | Path] = real.picorv32_rtl()
    bench.scanloom("insert --arch scan --effort fast", *cpu)
    chains = re.findall(r"^  chain \d+: (.*)", (bench.scratch / "out/wiring.txt").read_text(), re.MULTILINE)
    for flop in sorted(" ".join(chains).split())[::50]:
        cpu += ["--exclude", flop]
    clean = bench.scanloom(f"{RING} --compactor xor", *real.picorv32_rtl()).report
    report = bench.scanloom(f"{RING} --compactor xor --unknowns keep", *cpu).report
    rows: list[list[object]] = []
    for name, own in [("ring", report), ("plain scan", report["baseline"]), ("ring, with no unknown", clean)]:
        faults = [own["faults"][kind] for kind in ("detected", "untestable", "aborted")]
        rows.append([name, *faults, own["patterns"], stimulus(own), sum(own["bits"].values())])
    return table("Test|Detected|Untestable|Aborted|Patterns|Stimulus|All stored bits", rows)


def generated(bench: Bench, gates: int) -> Path:
    design = bench.scratch / "large.bench"
    cargo: list[str | Path] = ["cargo", "run", "--release", "--manifest-path", ROOT / "Cargo.toml"]
    design.write_text(
        bench.run(*cargo, "--example", "generate", "--", str(gates), str(gates // 10), "1").stdout
    )
    return design


def scale(bench: Bench) -> str:
    rows: list[list[object]] = []
    phases: dict[str, list[object]] = {}
    for gates in (100_000, 1_000_000):
        run = bench.scanloom(RING, generated(bench, gates))
        rows.append(compression(f"{gates:,} gates", run))
        for phase, seconds, memory in re.findall(
            r"^(\S.*?) +([\d.]+) s +(\d+) MiB", run.stderr, re.MULTILINE
        ):
            phases.setdefault(phase, []).extend([f"{float(seconds):.1f}", int(memory)])
        bench.run(BINARY, "verify", "out", "--parallel-load", "--sample", "4")
    both = [[phase, *figures] for phase, figures in phases.items() if len(figures) == 4]
    return (
        table(COMPRESSION, rows)
        + "\n\n"
        + table("Phase|100,000: seconds|Peak MB|1,000,000: seconds|Peak MB", both)
    )


def in_pairs(bench: Bench, design: list[str | Path], commands: list[str]) -> list[Run]:
    """Runs two commands at a time, each in a scratch folder of its own."""

    def apart(command: str) -> Run:
        with tempfile.TemporaryDirectory() as scratch:
            return replace(bench, scratch=Path(scratch)).scanloom(command, *design)

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(apart, commands))


def million(bench: Bench) -> str:
    archs = ["illinois", "tree", "dts", "xor"]
    runs = in_pairs(bench, [generated(bench, 1_000_000)], [f"insert --arch {arch}" for arch in archs])
    return table(COMPRESSION.replace("Design", "`--arch`"), list(map(compression, archs, runs)))


def auto(bench: Bench) -> str:
    """`auto` against every architecture at three chain lengths, on the same pins."""
    rows: list[list[object]] = []
    inputs: list[list[str | Path]] = [[bench.circuit(name)] for name in ("s38417", "s38584.1", "b17_opt")]
    inputs.append(real.picorv32_rtl())
    for design in inputs:
        chosen = bench.scanloom("insert --scan-in 4 --goal data", *design)
        alone = bench.scanloom(f"insert {chosen.report['options']}", *design)
        archs = ["illinois", "tree", "xor", "dts", "ring"]
        sweep = [
            f"insert --scan-in 4 --goal data --arch {arch} --chain-length {size}"
            for arch in archs
            for size in (6, 16, 40)
        ]
        best = min(stimulus(run.report) for run in in_pairs(bench, design, sweep))
        words = shlex.split(chosen.report["options"])
        times = [f"{chosen.seconds:.1f}", f"{alone.seconds:.1f}"]
        rows.append(
            [
                Path(design[0]).stem,
                f"{words[1]}, length {chosen.report['chain_length']}",
                stimulus(chosen.report),
                best,
                *times,
            ]
        )
    return table("Design|Choice|Stimulus|Best of the sweep|Seconds|Its own `insert`", rows, 2)


SECTIONS: dict[str, Callable[[Bench], str | None]] = {
    **{
        group: partial(targets, group, "")
        for group in ("atpg", "mintest", "illinois", "tree", "xor", "ring", "dts")
    },
    "keep-order": partial(targets, "illinois", "--keep-order"),
    **{
        section.__name__: section
        for section in (atalanta, hard, engine, relax, commercial, designs, unknowns, auto, scale, million)
    },
    **{
        section.__name__: section
        for section in (real.defaults, real.transition, real.transition_gain, real.transition_b15, real.jtag)
    },
    **{section.__name__: section for section in (real.points, real.points_alone, real.techniques, wire.wire)},
    **{section.__name__: section for section in (speed.released, speed.cores, speed.rocket)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, help="the folder with targets.tsv and the circuits")
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument(
        "--atalanta",
        type=Path,
        help="Atalanta's binary; without it, that table stays as it is",
    )
    parser.add_argument("--released", type=Path, help="the binary of version 0.1.0; likewise")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    subprocess.run(["cargo", "build", "--release"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            arguments.shared.resolve(),
            Path(scratch),
            arguments.atalanta and arguments.atalanta.resolve(),
            arguments.released and arguments.released.resolve(),
        )
        for name in arguments.sections or SECTIONS:
            if text := SECTIONS[name](bench):
                before, rest = PAGE.read_text().split(f"<!-- {name} -->")
                PAGE.write_text(f"{before}<!-- {name} -->\n{text}\n{rest[rest.index('<!-- end -->') :]}")


if __name__ == "__main__":
    main()
