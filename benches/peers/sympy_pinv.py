"""A peer of `systole solve pinv`: SymPy's exact Moore-Penrose inverse.

Reads an integer matrix from the CSV file that it is given, and prints the inverse as JSON in
the form of `outputs.inverse`, so that the two answers can be compared.
"""

import csv
import json
import sys
from pathlib import Path

import sympy  # type: ignore[import-untyped]
from sympy.external.gmpy import GROUND_TYPES  # type: ignore[import-untyped]


def main(path: Path) -> None:
    """Print the inverse of the matrix in `path`."""
    if GROUND_TYPES != "flint":
        sys.exit("SymPy is slower without python-flint: pip install python-flint")
    with path.open(newline="", encoding="utf-8") as file:
        rows = [[int(cell) for cell in row] for row in csv.reader(file) if row]
    inverse = sympy.Matrix(rows).pinv()
    print(json.dumps([[str(entry) for entry in row] for row in inverse.tolist()]))


if __name__ == "__main__":
    match sys.argv[1:]:
        case [matrix]:
            main(Path(matrix))
        case _:
            sys.exit("usage: sympy_pinv.py MATRIX.csv")
