"""A peer of `systole solve linear` and `nullspace`: the same answers in python-flint.

Given an integer matrix and a right-hand side as CSV files, it prints `outputs.solution` of a regular
system as JSON. Given only the matrix, it prints `outputs.basis`.
"""

import csv
import json
import math
import sys
from pathlib import Path

from flint import fmpz_mat


def read(path: str) -> fmpz_mat:
    """The integer matrix in a CSV file."""
    with Path(path).open(newline="", encoding="utf-8") as file:
        return fmpz_mat(
            [[int(cell) for cell in row] for row in csv.reader(file) if row]
        )


def primitive(vector: list[int]) -> list[str]:
    """The vector with no common factor, and with its last non-zero entry positive."""
    last = next(entry for entry in reversed(vector) if entry)
    factor = math.gcd(*vector) * (1 if last > 0 else -1)
    return [str(entry // factor) for entry in vector]


if __name__ == "__main__":
    match sys.argv[1:]:
        case [matrix, rhs]:
            solution = read(matrix).solve(read(rhs))
            print(json.dumps([str(entry) for entry in solution.entries()]))
        case [matrix]:
            columns, nullity = read(matrix).nullspace()
            vectors = columns.transpose().tolist()[:nullity]
            basis = [primitive([int(entry) for entry in vector]) for vector in vectors]
            print(json.dumps(basis))
        case _:
            sys.exit("usage: flint_solve.py MATRIX.csv [RHS.csv]")
