"""Compares the chip's clocks with the time in the report, and prints a table.

    python3 benches/chip.py [--systole target/release/systole] [--size 12] [--mesh 4x4] [FILE.rec ...]

Without files it takes the examples and the kernels. Each is exported with random data in `i32`, or
modulo a prime if it divides. One that has no result in either is left out.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

from classic import SYSTEMS, parameters

DOMAINS = ["i32", "mod:2147483647"]


def figures(command: list[str]) -> tuple[int, int, int] | None:
    """The time, the chip's clocks, and the static words and jumps."""
    for domain in DOMAINS:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [*command, "--domain", domain, "--json", "-o", folder],
                capture_output=True,
                check=False,
            )
        if not done.returncode:
            said = json.loads(done.stdout)
            return said["report"]["time"], said["chip_clocks"], said["control_words"]
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systole", default="target/release/systole")
    parser.add_argument("--size", type=int, default=12)
    parser.add_argument("--mesh", default="4x4")
    parser.add_argument("files", nargs="*", type=Path, default=SYSTEMS)
    arguments = parser.parse_args()
    print("| system | time | clocks | control words |\n|---|---|---|---|")
    ratios, beyond = [], []
    for source in arguments.files:
        command = [arguments.systole, "verilog", str(source), "--random", "1"]
        command += [*parameters(source, arguments.size), "--mesh", arguments.mesh]
        row = figures([*command, "--cell", "classic"])
        cells = " | ".join(map(str, row)) if row else "left out | |"
        print(f"| {source.parent.name}/{source.stem} | {cells} |", flush=True)
        if row:
            time, clocks, _ = row
            ratios.append(clocks / time)
            beyond.append((clocks - 30) / time)
    mean = statistics.geometric_mean(ratios)
    print(f"\n{len(ratios)} systems: geometric mean {mean:.2f}")
    print(f"none takes more than {max(beyond):.2f} times its time, plus 30")


if __name__ == "__main__":
    main()
