#!/usr/bin/env python3
"""Fails if a dependency cannot be used under a permissive licence, or a direct one is not used at all."""

import json
import re
import subprocess
import sys
from pathlib import Path

PERMITTED = {"MIT", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "ISC", "Zlib", "Unicode-3.0", "Unlicense"}
ROOT = Path(__file__).resolve().parent.parent


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments], cwd=ROOT, check=True, text=True, stdout=subprocess.PIPE).stdout


def permitted(expression: str) -> bool:
    """Evaluates an SPDX expression, innermost parentheses first."""
    while group := re.search(r"\(([^()]*)\)", expression):
        expression = expression.replace(group[0], "MIT" if permitted(group[1]) else "other")
    choices = re.split(r" OR |/", expression)
    return any(all(term.strip() in PERMITTED for term in choice.split(" AND ")) for choice in choices)


def main() -> int:
    tree = cargo("tree", "--locked", "--edges=normal,build", "--prefix=none", "--no-dedupe", "--format={p}|{l}")
    crates = sorted({tuple(line.split("|")) for line in tree.splitlines()})
    problems = [f"{crate}: licence {licence!r}" for crate, licence in crates if not permitted(licence)]

    files = [file for folder in ("src", "tests", "benches") for file in (ROOT / folder).rglob("*.rs")]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    package = json.loads(cargo("metadata", "--no-deps", "--format-version=1"))["packages"][0]
    names = [dependency["name"] for dependency in package["dependencies"]]
    problems += [f"{name}: not used" for name in names if name.replace("-", "_") + "::" not in source]

    print("\n".join(problems) or f"{len(crates)} crates, all under permissive licences")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
