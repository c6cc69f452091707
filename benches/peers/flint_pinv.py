"""A peer of `systole solve pinv`: the exact Moore-Penrose inverse in python-flint.

Reads an integer matrix from the CSV file that it is given, and prints the inverse as JSON in
the form of `outputs.inverse`, so that the two answers can be compared.
"""

import csv
import json
import sys
from pathlib import Path

from flint import fmpq_mat


def main(path: Path) -> None:
    """Print the inverse of the matrix in `path`, by way of a rank factorisation B C."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = [[int(cell) for cell in row] for row in csv.reader(file) if row]
    reduced, rank = fmpq_mat(rows).rref()
    echelon = reduced.tolist()[:rank]
    pivots = [next(at for at, entry in enumerate(row) if entry) for row in echelon]
    b = fmpq_mat([[row[at] for at in pivots] for row in rows])
    c = fmpq_mat(echelon)
    bt, ct = b.transpose(), c.transpose()
    inverse = ct * ((bt * b) * (c * ct)).solve(bt)
    print(json.dumps([[str(entry) for entry in row] for row in inverse.tolist()]))


if __name__ == "__main__":
    match sys.argv[1:]:
        case [matrix]:
            main(Path(matrix))
        case _:
            sys.exit("usage: flint_pinv.py MATRIX.csv")
