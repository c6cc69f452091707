"""Holds Systole's types against NumPy and ml_dtypes, on all values of the narrow ones.

Usage: conversions.py SYSTOLE, in a scratch folder.
"""

import subprocess
import sys
from pathlib import Path
from typing import Any

import ml_dtypes
import numpy as np

TYPES: dict[str, Any] = {
    "i8": np.int8,
    "u8": np.uint8,
    "i16": np.int16,
    "u16": np.uint16,
    "i32": np.int32,
    "u32": np.uint32,
    "i64": np.int64,
    "f16": np.float16,
    "bf16": ml_dtypes.bfloat16,
    "f32": np.float32,
    "f64": np.float64,
}
RANDOM = np.random.default_rng(1)


def values(name: str) -> Any:
    """Every value of a type of up to 16 bits, and random bits of a wider one."""
    size = np.dtype(TYPES[name]).itemsize
    if size <= 2:
        return np.arange(256**size).astype(f"u{size}").view(TYPES[name])
    bits = np.frombuffer(RANDOM.bytes(size << 12), TYPES[name])
    near = RANDOM.normal(size=1 << 12) * 10.0 ** RANDOM.integers(0, 6, 1 << 12)
    return np.concatenate([bits, abs(near).astype(TYPES[name])])


def stored(array: Any) -> Any:
    """NumPy's files have no bfloat16."""
    return array.astype(np.float32) if array.dtype == TYPES["bf16"] else array


def check(formula: str, name: str, expected: Any, **inputs: Any) -> None:
    """Both the equations and the array give the expected values, in the type `name`."""
    names = {np.dtype(dtype): name for name, dtype in TYPES.items()}
    declared = ", ".join(f"{it}[n]: {names[x.dtype]}" for it, x in inputs.items())
    Path("one.rec").write_text(
        f"system one(n)\ninput {declared}\noutput y[n]: {name}\n"
        f"y[i] = {formula} for 0 <= i < n\n"
    )
    np.savez("in.npz", **{it: stored(x) for it, x in inputs.items()})
    expected, about = stored(expected), f"{formula} of {declared}"
    for command in ["eval", "run --mesh 1x16"]:
        line = f"{command} one.rec --data in.npz -o y.npy --quiet"
        subprocess.run([sys.argv[1], *line.split()], check=True, capture_output=True)
        found = np.load("y.npy")
        np.testing.assert_array_equal(found, expected, about, strict=True)
        zeros = expected == 0
        assert (np.signbit(found[zeros]) == np.signbit(expected[zeros])).all(), about


def convert(source: str, target: str) -> None:
    x = values(source)
    if "f" in source and "f" not in target:
        ends, whole = np.iinfo(TYPES[target]), np.trunc(x.astype(float))
        x = x[(whole >= ends.min) & (whole < float(ends.max + 1))]
        expected = x.astype(float).astype(TYPES[target])
    elif "f16" in target and source in ["i32", "u32", "i64", "f64"]:
        # ml_dtypes rounds these twice, by way of a float32.
        x = x[x.astype(np.float32).astype(x.dtype) == x] if target == "bf16" else x
        expected = x.astype(TYPES[target])
    else:
        expected = stored(x).astype(TYPES[target])
    check(f"{target}(x[i])", target, expected, x=x)


def compute(name: str) -> None:
    a = values(name)
    b = RANDOM.permutation(a)
    check("a[i] + b[i]", name, a + b, a=a, b=b)
    check("a[i] * b[i] - a[i]", name, a * b - a, a=a, b=b)
    if "f" in name:
        check("round(a[i])", name, np.rint(a), a=a)
        check("floor(a[i])", name, np.floor(a), a=a)
        check("a[i] / b[i]", name, (a / b)[b != 0], a=a[b != 0], b=b[b != 0])


if __name__ == "__main__":
    np.seterr(all="ignore")
    for first in TYPES:
        compute(first)
        for second in TYPES:
            convert(first, second)
