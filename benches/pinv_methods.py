"""Times the exact methods of `systole solve pinv`, to show which the default should take.

Prints a Markdown table of processor seconds for the whole process, summed over its threads.
"""

import json
import random
import resource
import subprocess
import sys

Matrix = list[list[str]]

METHODS = ["greville", "decell", "modular", "gpc"]


def integers(rows: int, cols: int, size: int) -> list[list[int]]:
    """Draw entries from -size to size."""
    return [[random.randint(-size, size) for _ in range(cols)] for _ in range(rows)]


def dense(rows: int, cols: int, size: int) -> Matrix:
    """Draw a matrix that nearly always has full rank."""
    return [[str(entry) for entry in row] for row in integers(rows, cols, size)]


def of_rank(order: int, rank: int) -> Matrix:
    """Multiply two matrices of one-digit entries."""
    left, right = integers(order, rank, 9), integers(order, rank, 9)
    return [[str(sum(map(int.__mul__, row, col))) for col in right] for row in left]


def fractions(order: int) -> Matrix:
    """Draw three-digit numerators and denominators."""
    return [
        [f"{top}/{random.randint(1, 999)}" for top in row]
        for row in integers(order, order, 999)
    ]


def run(systole: str, matrix: Matrix, method: str) -> tuple[float, object]:
    """Give the time that a method takes, and its inverse."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [systole, "solve", "pinv", "-", "--method", method, "--json"]
    done = subprocess.run(
        command, input=json.dumps(matrix).encode(), capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = after.ru_utime - before.ru_utime + after.ru_stime - before.ru_stime
    return seconds, json.loads(done.stdout)["outputs"]["inverse"]


def main(systole: str) -> None:
    """Print the table."""
    random.seed(1988)
    matrices = {
        "10 x 10, one digit": dense(10, 10, 9),
        "10 x 10, three-digit fractions": fractions(10),
        "500 x 8, one digit": dense(500, 8, 9),
        "20 x 20, 100 digits": dense(20, 20, 10**100),
        "20 x 20, Hilbert's": [
            [f"1/{i + j + 1}" for j in range(20)] for i in range(20)
        ],
        "30 x 30, 15 digits": dense(30, 30, 10**15),
        "60 x 60 of rank 40": of_rank(60, 40),
    }
    print("| matrix |", " | ".join(f"`{method}`" for method in METHODS), "|")
    print("|---" * (1 + len(METHODS)) + "|")
    for name, matrix in matrices.items():
        results = [run(systole, matrix, method) for method in METHODS]
        if any(inverse != results[0][1] for _, inverse in results):
            sys.exit(f"the methods disagree on {name}")
        print(
            f"| {name} |", " | ".join(f"{seconds:.2f}" for seconds, _ in results), "|"
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case [program]:
            main(program)
        case _:
            sys.exit("usage: pinv_methods.py SYSTOLE")
