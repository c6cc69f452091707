"""Times a 512-cubed product through the package and through the command, on the same arrays.

Usage: python python/benches/overhead.py target/release/systole
"""

import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np

import systole

SOURCE = Path(__file__).resolve().parents[2] / "examples/matmul.rec"
ROUNDS = 7


def main(binary: Path, folder: str) -> None:
    a, b = np.random.default_rng(1).integers(-100, 100, (2, 512, 512), dtype=np.int32)
    np.save(f"{folder}/a.npy", a)
    np.save(f"{folder}/b.npy", b)
    flags = "-i A=a.npy -i B=b.npy --domain i32 --quiet -o c.npy"

    def command() -> None:
        line = [str(binary), "run", str(SOURCE), *flags.split()]
        subprocess.run(line, cwd=folder, check=True, capture_output=True)

    def call() -> systole.Result:
        design = systole.compile(SOURCE, {"m": 512, "n": 512, "p": 512})
        return design.run({"A": a, "B": b}, domain="i32")

    rounds = [[timeit.timeit(way, number=1) for way in (call, command)] for _ in range(ROUNDS)]
    ours, theirs = np.min(rounds, axis=0)
    np.testing.assert_array_equal(call().outputs["C"], np.load(f"{folder}/c.npy"))
    print(f"call {ours:.3f} s, command {theirs:.3f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]).resolve(), scratch)
