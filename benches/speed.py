"""The tables of speed on real designs: against an earlier release, on one core and two, and on Rocket."""

import statistics
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from measure import BINARY, ROOT, Bench, Run, table
from real import gain, placed

SRAMS = ["data_arrays_0_0_ext", "data_arrays_0_ext", "tag_array_0_ext", "tag_array_ext"]


def jobs(bench: Bench) -> list[tuple[str, str, list[str | Path]]]:
    ibex = placed(bench, "ibex_core")
    return [
        ("ibex", "atpg", ibex),
        ("ibex", "insert --arch ring --wrap-inputs --chains 100", ibex),
        ("b18_opt", "atpg", [bench.circuit("b18_opt")]),
    ]


def work_and_path(run: Run) -> tuple[float, float]:
    total = run.stderr.splitlines()[-1].split()
    work, path = (float(total[total.index(word) - 2]) for word in ("work", "path"))
    return work, path


def released(bench: Bench) -> str | None:
    if bench.released is None:
        return None
    rows: list[list[object]] = []
    gains = []
    for name, command, design in jobs(bench):
        runs = [one.scanloom(command, *design) for one in (bench, replace(bench, binary=bench.released))]
        gains.append(runs[1].seconds / runs[0].seconds)
        figures = [[run.report["patterns"], run.report["faults"]["aborted"], f"{run.seconds:.1f}"] for run in runs]
        rows.append([name, f"`{command}`", *figures[0], *figures[1], f"{gains[-1]:.1f}x"])
    rows.append(["geometric mean", *[""] * 7, f"{statistics.geometric_mean(gains):.1f}x"])
    return table("Design|Command|Patterns|Aborted|Seconds|0.1.0: patterns|Aborted|Seconds|Speed-up", rows, left=2)


def cores(bench: Bench) -> str:
    rows: list[list[object]] = []
    for name, command, design in jobs(bench):
        one, two = (bench.scanloom(f"{command} --jobs {count}", *design) for count in (1, 2))
        work, path = work_and_path(one)
        seconds = [f"{one.seconds:.1f}", f"{two.seconds:.1f}", f"{one.seconds / two.seconds:.2f}x"]
        shares = [f"{path / work:.0%}", f"{path + (work - path) / 16:.1f}"]
        rows.append([name, f"`{command}`", round(two.megabytes), *seconds, *shares])
    return table("Design|Command|MB|One core, s|Two cores, s|Gain|Path / work|Projected on 16 cores, s", rows, left=2)


def rocket_netlist() -> list[str | Path]:
    """Synthesises Rocket, which takes ten minutes or more, unless an earlier run has."""
    script = "import pythondata_cpu_rocket as p; print(p.data_location)"
    data = Path(subprocess.check_output([sys.executable, "-c", script], text=True).strip())
    stem = "generated-src/freechips.rocketchip.system.LitexLinux4Config"
    netlist = ROOT / "target/rocket.v"
    if not netlist.exists():
        steps = [
            f"read_verilog -lib {stem}.behav_srams.v",
            f"read_verilog -DSYNTHESIS {stem}.v vsrc/plusarg_reader.v vsrc/AsyncResetReg.v vsrc/EICG_wrapper.v",
            "synth -top ExampleRocketSystem -noabc; abc -fast; flatten; opt -fast; opt_clean -purge",
            f'write_verilog -noattr -noexpr "{netlist}"',
        ]
        subprocess.run(["yosys", "-q", "-p", "; ".join(steps)], cwd=data, check=True)
    boxes = [f"--black-box={name}" for name in SRAMS]
    return [netlist, data / f"{stem}.behav_srams.v", "--top", "ExampleRocketSystem", *boxes]


def rocket_row(options: str, run: Run, check: Run) -> list[object]:
    report = run.report
    sizes = [report["chains"], report["patterns"], *gain(report)]
    costs = [round(run.seconds), round(run.megabytes), round(check.seconds)]
    quality = [report["faults"]["aborted"], f"{report['coverage']['test']:.2f}%"]
    return [f"`{options}`" if options else "none", *quality, *sizes, *costs]


def rocket(bench: Bench) -> str:
    rows = []
    for options in ["", "--broadcast"]:
        run = bench.scanloom(f"insert --arch ring --scan-in 4 --scan-out 4 --wrap-inputs {options}", *rocket_netlist())
        rows.append(rocket_row(options, run, bench.run(BINARY, "verify", "out", "--parallel-load", "--sample", "4")))
    heads = "Options|Aborted|Test coverage|Chains|Patterns|Cycles|Gain|Area over plain scan|Seconds|MB"
    return table(f"{heads}|`verify`, s", rows)
