"""Holds `systole network` against the node tests and the light models of the ONNX standard.

Usage: onnx_nodes.py SYSTOLE [PART-OF-A-NAME]...
"""

import json
import re
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx.backend.test.case.node import collect_testcases
from onnx.backend.test.case.test_case import TestCase

MANUAL = Path(__file__).parents[2] / "docs" / "models.md"
LIGHT = Path(onnx.__file__).parent / "backend" / "test" / "data" / "light"
INTEGERS = {f"{sign}INT{bits}" for sign in ("", "U") for bits in (8, 16, 32, 64)}
TYPES = {"FLOAT", "FLOAT16", "BFLOAT16", "DOUBLE", "BOOL", *INTEGERS}
LEAST_SHARE = 0.95


def documented_operators() -> set[str]:
    """Those in the first table under the manual's heading."""
    table = MANUAL.read_text().split("\n## Operators\n")[1].split("\n\n")[0]
    return {word for word in re.findall(r"\w+", table) if onnx.defs.has(word)}


def is_plain(value: onnx.ValueInfoProto) -> bool:
    return onnx.TensorProto.DataType.Name(value.type.tensor_type.elem_type) in TYPES


def as_array(value: Any) -> np.ndarray[Any, Any]:
    is_proto = isinstance(value, onnx.TensorProto)
    array = onnx.numpy_helper.to_array(value) if is_proto else np.asarray(value)
    return array.astype(np.float32) if array.dtype.name == "bfloat16" else array


def check(systole: str, case: TestCase, folder: Path) -> tuple[str, str]:
    """`passed`, `refused` or `wrong`, and the reason."""
    assert case.model is not None and case.data_sets is not None
    graph = case.model.graph
    onnx.save(case.model, folder / "model.onnx")
    given, expected = case.data_sets[0]
    command = [systole, "network", "model.onnx", "--mesh", "3x4", "--verify", "--quiet"]
    if all(map(is_plain, graph.input)):
        for at, (port, value) in enumerate(zip(graph.input, given, strict=True)):
            np.save(folder / f"in{at}.npy", as_array(value))
            command += ["-i", f"{port.name}=in{at}.npy"]
    for at, port in enumerate(graph.output):
        command += ["-o", f"{port.name}=out{at}.npy"]
    run = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=False
    )
    if run.returncode != 0:
        # A refusal names a part of the model, and shows nothing of a recurrence.
        is_named = re.search(r"supported|cannot be|not defined", run.stderr)
        return (
            "refused" if run.returncode == 2 and is_named else "wrong",
            run.stderr.strip(),
        )
    for at, value in enumerate(expected):
        found, wanted = np.load(folder / f"out{at}.npy"), as_array(value)
        if found.shape != wanted.shape:
            return "wrong", f"the shape is {found.shape}, not {wanted.shape}"
        if found.dtype != (np.uint8 if wanted.dtype == bool else wanted.dtype):
            return "wrong", f"the type is {found.dtype}, not {wanted.dtype}"
        if wanted.dtype.kind == "f":
            agrees = np.isclose(found, wanted, case.rtol, case.atol, equal_nan=True)
        else:
            agrees = found == wanted
        if not np.all(agrees):
            at = int(np.argmin(agrees))
            return "wrong", f"element {at} is {found.flat[at]}, not {wanted.flat[at]}"
    return "passed", ""


def check_nodes(systole: str, parts: list[str]) -> None:
    operators, counts = documented_operators(), Counter[str]()
    with warnings.catch_warnings(action="ignore"):
        cases = collect_testcases()
    for case in cases:
        assert case.model is not None
        graph = case.model.graph
        if len(graph.node) != 1 or graph.node[0].op_type not in operators:
            continue
        if not all(map(is_plain, [*graph.input, *graph.output])):
            continue
        if parts and not any(part in case.name for part in parts):
            continue
        with tempfile.TemporaryDirectory() as folder:
            outcome, reason = check(systole, case, Path(folder))
        counts[outcome] += 1
        if reason:
            print(f"{outcome} {case.name}: {reason}", flush=True)
    print(dict(counts))
    assert counts["wrong"] == 0
    assert counts["passed"] >= LEAST_SHARE * counts.total() > 0


def check_light(systole: str, name: str) -> None:
    command = [systole, "network", str(LIGHT / f"light_{name}.onnx"), "--mesh", "32x32"]
    costs = json.loads(subprocess.check_output([*command, "--dry", "--json"]))
    report = costs["report"]
    print(name, len(costs["layers"]), "steps,", report["total_time"], "clocks")
    assert report["total_time"] >= report["lower_bound"] > 0


def main() -> None:
    systole, parts = str(Path(sys.argv[1]).resolve()), sys.argv[2:]
    check_nodes(systole, parts)
    for name in [] if parts else ["resnet50", "squeezenet", "shufflenet", "vgg19"]:
        check_light(systole, name)


if __name__ == "__main__":
    main()
