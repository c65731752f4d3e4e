"""Running scanloom and its peer, and measuring them."""

import json
import re
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/scanloom"


@dataclass
class Run:
    seconds: float
    megabytes: float
    stdout: str
    stderr: str

    @property
    def report(self) -> Any:
        return json.loads(self.stdout)


@dataclass
class Bench:
    """The folder of circuits, a scratch folder, and the binaries: Atalanta's and an earlier release's are optional."""

    shared: Path
    scratch: Path
    atalanta: Path | None
    released: Path | None = None
    binary: Path = BINARY

    def circuit(self, name: str) -> Path:
        return next(self.shared.glob(f"circuits/*/{Path(name).name}.bench"))

    def run(self, *words: str | Path) -> Run:
        print(shlex.join(map(str, words)), file=sys.stderr)
        out, err, peak = (self.scratch / name for name in ("stdout", "stderr", "peak"))
        # A child's peak memory starts at its parent's, so the parent is GNU time, which is small, and not Python.
        timed: list[str | Path] = ["time", "--format=%M", f"--output={peak}", *words]
        with out.open("w") as stdout, err.open("w") as stderr:
            start = time.perf_counter()
            status = subprocess.call(timed, stdout=stdout, stderr=stderr, cwd=self.scratch)
            seconds = time.perf_counter() - start
        if status != 0:
            sys.exit(f"exit status {status}:\n{err.read_text()}")
        return Run(seconds, int(peak.read_text()) / 1024, out.read_text(), err.read_text())

    def scanloom(self, command: str, *inputs: str | Path) -> Run:
        """Runs a command line into the folder `out`, with the inputs after its first word."""
        first, *rest = shlex.split(command)
        return self.run(self.binary, first, *inputs, *rest, "-o", "out", "--json", "--timings")

    def without_flops(self, circuit: Path) -> Path:
        """The circuit with each flop cut into an input and an output, as Atalanta needs it."""
        ports: dict[str, None] = {}
        gates: list[str] = []
        for line in circuit.read_text().splitlines():
            line = line.split("#")[0].strip()
            if flop := re.fullmatch(r"(\S+)\s*=\s*DFF\s*\(\s*(\S+?)\s*\)", line):
                ports |= {f"INPUT({flop[1]})": None, f"OUTPUT({flop[2]})": None}
            elif "=" in line:
                gates.append(line)
            elif line:
                ports[line] = None
        cut = self.scratch / "cut.bench"
        cut.write_text("\n".join(["# cut", *sorted(ports, key=lambda port: port[0]), *gates, ""]))
        return cut


def stimulus(report: Any) -> int:
    return int(report["bits"]["scan_in"] + report["bits"]["primary_in"])


def table(heads: str, rows: list[list[object]], left: int = 1) -> str:
    """A Markdown table. `heads` has a `|` between its columns, of which the first so many align left."""
    names = heads.split("|")
    rule = ["---" if column < left else "--:" for column in range(len(names))]
    cells = [[f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row] for row in rows]
    return "\n".join("| " + " | ".join(row) + " |" for row in [names, rule, *cells])
