"""Compares periods on the classic cell with those at `--alu 1 --io edge`, and prints a table.

    python3 benches/classic.py [--systole target/release/systole] [--size 12] [FILE.rec ...]

Without files it takes the examples and the kernels. A parameter with no default gets the size, or 3 if it is the
extent of a filter.
"""

import argparse
import json
import re
import statistics
import subprocess
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"
SYSTEMS = sorted(EXAMPLES.glob("*.rec")) + sorted(EXAMPLES.glob("kernels/*.rec"))
FILTER_EXTENTS = {"taps", "r", "s", "kh", "kw", "band"}


def parameters(source: Path, size: int) -> list[str]:
    header = re.search(r"^system \w+\(([^)]*)\)", source.read_text(), re.MULTILINE)
    names = (
        [name.strip() for name in header[1].split(",") if "=" not in name]
        if header
        else []
    )
    return [f"-p{name}={3 if name in FILTER_EXTENTS else size}" for name in names]


def period(systole: str, arguments: list[str]) -> int | None:
    command = [systole, "compile", "--json", *arguments]
    done = subprocess.run(command, capture_output=True, check=False)
    return None if done.returncode else int(json.loads(done.stdout)["report"]["period"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systole", default="target/release/systole")
    parser.add_argument("--size", type=int, default=12)
    parser.add_argument("files", nargs="*", type=Path, default=SYSTEMS)
    arguments = parser.parse_args()
    print(
        "| system | `--alu 1 --io edge` | `--cell classic` | ratio |\n|---|---|---|---|"
    )
    ratios = []
    for source in arguments.files:
        problem = [str(source), *parameters(source, arguments.size)]
        if "exp(" in source.read_text():
            problem += ["--domain", "f64"]
        rich = period(arguments.systole, [*problem, "--alu", "1", "--io", "edge"])
        classic = period(arguments.systole, [*problem, "--cell", "classic"])
        if rich and classic:
            ratios.append(classic / rich)
        ratio = f"{classic / rich:.2f}" if rich and classic else "refused"
        print(
            f"| {source.parent.name}/{source.stem} | {rich} | {classic} | {ratio} |",
            flush=True,
        )
    mean = statistics.geometric_mean(ratios)
    print(
        f"\n{len(ratios)} systems: geometric mean {mean:.2f}, greatest {max(ratios):.2f}"
    )


if __name__ == "__main__":
    main()
