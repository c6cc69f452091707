"""ONNX models, against the standard's own evaluator and against the command."""

from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx.reference import ReferenceEvaluator
from reference import command

import systole

SMALL = "examples/models/small.onnx"
PICTURES = np.random.default_rng(1).normal(size=(2, 1, 8, 8)).astype(np.float32)


def test_a_path_and_a_proto_give_the_reference_values(tmp_path: Path) -> None:
    model = onnx.load(SMALL)
    [expected] = np.array(ReferenceEvaluator(model).run(None, {"x": PICTURES}))
    np.save(tmp_path / "x.npy", PICTURES)
    printed = command(f"network {SMALL} --mesh 4x4 -i x={tmp_path}/x.npy")
    for run in (systole.network(it, (4, 4), inputs={"x": PICTURES}) for it in (Path(SMALL), model)):
        np.testing.assert_allclose(run.outputs["y"], expected, rtol=1e-5, strict=True)
        assert run.report == printed["report"]
        assert [row["nodes"] for row in run.layers] == [row["nodes"] for row in printed["layers"]]


def test_outputs_have_the_types_of_the_model() -> None:
    model = onnx.parser.parse_model("""
        <ir_version: 9, opset_import: ["": 19]>
        g (int64[2] a, bool[2] keep) => (bool[2] same, int64[2] kept, uint8 total) {
            same = Equal(a, a)
            next = Add(a, a)
            kept = Where(keep, a, next)
            bytes = Cast<to = 2>(keep)
            total = ReduceMax<keepdims = 0>(bytes)
        }""")
    inputs = {"a": np.array([2**60 + 1, -3]), "keep": np.array([True, False])}
    outputs = systole.network(model, (2, 2), inputs=inputs).outputs
    expected = ReferenceEvaluator(model).run(None, inputs)
    for found, wanted in zip(outputs.values(), expected, strict=True):
        np.testing.assert_array_equal(found, wanted, strict=True)


def test_a_dry_run_takes_sizes_and_writes_its_steps(tmp_path: Path) -> None:
    costs = systole.network(SMALL, (4, 4), params={"batch": 3}, dry=True, dump=tmp_path / "steps")
    assert costs.outputs == {}
    assert len(list((tmp_path / "steps").glob("*.rec"))) == len(costs.layers) > 1
    with pytest.raises(systole.InputError, match='`params={"batch": 1}`'):
        systole.network(SMALL, (4, 4))
    with pytest.raises(systole.InputError, match="for an ONNX model"):
        systole.network("Layer, M, N, K,\nfirst, 4, 4, 3,\n", (4, 4), params={"batch": 3})
