#!/usr/bin/env bash
# Plays exported binaries to the chip of a result folder in Icarus: play.sh DIR [FILE...]
# Run `scanloom export DIR --format bin` first. FILE is relative to DIR.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cd "${1:?usage: play.sh DIR [FILE...]}"
shift
(($# > 0)) || set -- export/patterns.bin

build=$(mktemp -d)
trap 'rm -r "$build"' EXIT
iverilog -s bench -o "$build/bench" -f files.f export/socket.v "$here/player.v" "$here/bench.v"
for file in "$@"; do
  vvp -n "$build/bench" "+file=$file"
done
