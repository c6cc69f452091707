"""Holds `systole network` against onnxruntime, on small graphs with random attributes.

Usage: onnx_random.py SYSTOLE [FIRST-SEED COUNT]
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime  # type: ignore[import-untyped]
from onnx import helper, numpy_helper

Values = np.ndarray[Any, Any]


class Graph:
    """Grows from one input, a node at a time. onnxruntime tells the value of each."""

    def __init__(self, seed: int) -> None:
        self.random, self.numbers = random.Random(seed), np.random.default_rng(seed)
        self.opset = self.random.choice([9, 11, 13, 18, 21])
        self.nodes: list[onnx.NodeProto] = []
        self.weights: list[onnx.TensorProto] = []
        shape = self.sizes(2, 1, 3) + self.sizes(self.random.randint(1, 2), 2, 6)
        self.values = {"x": self.numbers.normal(size=shape).astype(np.float32)}

    def sizes(self, count: int, least: int, most: int) -> list[int]:
        return [self.random.randint(least, most) for _ in range(count)]

    def stored(self, values: Any, dtype: Any = np.int64) -> str:
        self.weights.append(
            numpy_helper.from_array(np.array(values, dtype), f"w{len(self.weights)}")
        )
        return self.weights[-1].name

    def floats(self, *shape: int) -> str:
        return self.stored(self.numbers.normal(size=shape), np.float32)

    def model(self, outputs: list[str]) -> onnx.ModelProto:
        x = helper.make_tensor_value_info(
            "x", onnx.TensorProto.FLOAT, self.values["x"].shape
        )
        results = [helper.make_empty_tensor_value_info(name) for name in outputs]
        graph = helper.make_graph(self.nodes, "random", [x], results, self.weights)
        opsets = [helper.make_opsetid("", self.opset)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=10)

    def node(
        self, operator: str, *inputs: str, count: int = 1, **attributes: Any
    ) -> list[str]:
        names = [f"t{len(self.nodes)}_{at}" for at in range(count)]
        self.nodes.append(helper.make_node(operator, inputs, names, **attributes))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        options.graph_optimization_level = (
            onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        )
        session = onnxruntime.InferenceSession(
            self.model(names).SerializeToString(), options
        )
        self.values.update(
            zip(names, session.run(None, {"x": self.values["x"]}), strict=True)
        )
        return names

    def listed(
        self, operator: str, x: str, since: int, lists: dict[str, Any], **more: Any
    ) -> str:
        """A node whose lists are attributes before an opset, and inputs from it on."""
        if self.opset < since:
            return self.node(operator, x, **lists, **more)[0]
        return self.node(operator, x, *map(self.stored, lists.values()), **more)[0]


def window(g: Graph, x: str) -> str:
    shape, pick = g.values[x].shape, g.random.choice
    rank, channels = len(shape) - 2, shape[1]
    kernel, groups = g.sizes(rank, 1, 3), pick([1, channels])
    attributes: dict[str, Any] = {
        "strides": g.sizes(rank, 1, 3),
        "kernel_shape": kernel,
    }
    operator = pick(["Conv", "Conv", "ConvTranspose", "MaxPool", "AveragePool"])
    # onnxruntime departs from the standard where a stride leaves `auto_pad` nothing to add.
    if pick([0, 0, 1]) and all(
        s <= k for s, k in zip(attributes["strides"], kernel, strict=True)
    ):
        attributes["auto_pad"] = pick(["SAME_UPPER", "SAME_LOWER", "VALID"])
    else:
        attributes["pads"] = [g.random.randrange(taps) for taps in 2 * kernel]
        if "Conv" in operator:
            attributes["dilations"] = g.sizes(rank, 1, 2)
        elif g.opset > 9 and pick([0, 1]):
            attributes["ceil_mode"] = 1
    if operator == "AveragePool" and "ceil_mode" not in attributes:
        attributes["count_include_pad"] = pick([0, 1])
    if "Pool" in operator:
        return g.node(operator, x, **attributes)[0]
    each = pick([1, 2, 3])
    filters = [groups * each, channels // groups]
    if operator == "ConvTranspose":
        filters = [channels, each]
        if "pads" in attributes:
            attributes["output_padding"] = [
                g.random.randrange(s) for s in attributes["strides"]
            ]
    bias = [g.floats(groups * each)] * pick([0, 1])
    return g.node(
        operator, x, g.floats(*filters, *kernel), *bias, group=groups, **attributes
    )[0]


def product(g: Graph, x: str) -> str:
    shape, pick = g.values[x].shape, g.random.choice
    batch = [pick([1, extent]) for extent in shape[:-2]][pick([0, 1, 2]) :]
    if pick([0, 1]):
        return g.node("MatMul", x, g.floats(*batch, shape[-1], pick([1, 2, 5])))[0]
    [x] = g.node("Flatten", x, axis=g.random.randint(0, len(shape)))
    turns = pick([0, 1])
    b, c = (
        g.floats(3, g.values[x].shape[1 - turns]),
        g.floats(*pick([(3,), (1, 1), ()])),
    )
    return g.node(
        "Gemm", x, b, c, transA=turns, transB=1, alpha=pick([1.0, -0.5]), beta=2.0
    )[0]


def elementwise(g: Graph, x: str) -> str:
    shape, pick = g.values[x].shape, g.random.choice
    if pick([0, 1]):
        return g.node(
            pick(["Relu", "LeakyRelu", "Tanh", "Sigmoid", "Erf", "HardSigmoid"]), x
        )[0]
    alike = [
        name
        for name, it in g.values.items()
        if it.shape == shape and it.dtype.kind == "f"
    ]
    other = pick(
        [pick(alike), g.floats(*[pick([1, n]) for n in shape][pick([0, 1, 2]) :])]
    )
    return g.node(
        pick(["Add", "Sub", "Mul", "Sum"]), *pick([(x, other), (other, x), (x, x)])
    )[0]


def reduction(g: Graph, x: str) -> str:
    shape, pick = g.values[x].shape, g.random.choice
    axis = g.random.randrange(len(shape))
    operator = pick(
        ["ReduceSum", "ReduceMean", "ReduceMax", "Softmax", "LayerNormalization"]
    )
    if operator == "Softmax":
        return g.node(operator, x, axis=axis)[0]
    if operator == "LayerNormalization":
        return g.node(operator, x, g.floats(*shape[axis:]), axis=axis, epsilon=0.1)[0]
    axes = {"axes": g.random.sample(range(len(shape)), axis + 1)}
    return g.listed(
        operator, x, 13 if operator == "ReduceSum" else 18, axes, keepdims=pick([0, 1])
    )


def move(g: Graph, x: str) -> str:
    shape, pick = g.values[x].shape, g.random.choice
    rank = len(shape)
    axis = g.random.randrange(rank)
    match g.random.randrange(5):
        case 0:
            return g.node("Transpose", x, perm=g.random.sample(range(rank), rank))[0]
        case 1:
            return g.node("Concat", x, elementwise(g, x), axis=axis)[0]
        case 2:
            places = g.sizes(3, -shape[axis], shape[axis] - 1)
            return g.node("Gather", x, g.stored(places), axis=axis)[0]
        case 3:
            pads = [g.random.randrange(min(2, extent)) for extent in 2 * shape]
            return g.listed(
                "Pad", x, 11, {"pads": pads}, mode=pick(["constant", "edge", "reflect"])
            )
    lists = {"starts": g.sizes(1, -4, 4), "ends": g.sizes(1, -9, 9), "axes": [axis]}
    return g.listed(
        "Slice", x, 10, lists | ({"steps": [pick([-2, 1, 2])]} if g.opset > 9 else {})
    )


def quantized(g: Graph, x: str) -> str:
    shape = g.values[x].shape
    q, scale, zero = g.node("DynamicQuantizeLinear", x, count=3)
    b = g.stored(g.numbers.integers(0, 256, (shape[-1], 3)), np.uint8)
    [sums] = g.node(
        "MatMulInteger", q, b, zero, g.stored(g.random.randrange(256), np.uint8)
    )
    return g.node("Mul", *g.node("Cast", sums, to=onnx.TensorProto.FLOAT), scale)[0]


def linear(g: Graph, x: str) -> str:
    """A quantized convolution, with a scale for each filter."""
    _, channels, *lengths = g.values[x].shape
    rank, groups = len(lengths), g.random.choice([1, channels])
    unit, zero = g.stored(0.02, np.float32), g.stored(g.random.randrange(256), np.uint8)
    [q] = g.node("QuantizeLinear", x, unit, zero)
    shape = [2 * groups, channels // groups, *g.sizes(rank, 1, 2)]
    w = g.stored(g.numbers.integers(0, 256, shape), np.uint8)
    w_zero, scales = (
        g.stored(120, np.uint8),
        g.stored(g.numbers.random(shape[0]) / 99, np.float32),
    )
    bias = g.stored(g.numbers.integers(-999, 999, shape[0]), np.int32)
    slide: dict[str, Any] = {
        "group": groups,
        "pads": g.sizes(2 * rank, 0, 1),
        "strides": g.sizes(rank, 1, 2),
    }
    if g.random.choice([0, 1]):
        [sums] = g.node("ConvInteger", q, w, zero, w_zero, **slide)
        return g.node("DequantizeLinear", sums, unit)[0]
    [y] = g.node(
        "QLinearConv", q, unit, zero, w, scales, w_zero, unit, zero, bias, **slide
    )
    return g.node("DequantizeLinear", y, unit, zero)[0]


def grow(seed: int) -> tuple[Graph, str]:
    g, x = Graph(seed), "x"
    # A rounding of the input to 8 bits is the same for both only if nothing comes before it.
    first = [g.random.choice([quantized, linear])] * (g.opset > 9 and seed % 4 == 0)
    for part in first + g.random.choices(
        [window, product, elementwise, reduction, move], [3, 1, 3, 1, 2], k=4
    ):
        length = len(g.nodes)
        try:
            y = part(g, x)
            is_taken = g.values[y].size > 0 and np.abs(g.values[y]).max() < 1e30
        except Exception:  # noqa: BLE001 (the node does not fit, or onnxruntime lacks it)
            is_taken = False
        if is_taken:
            x = y
        else:
            for node in g.nodes[length:]:
                for name in node.output:
                    g.values.pop(name, None)
            del g.nodes[length:]
    return g, x


def check(systole: str, seed: int, folder: Path) -> None:
    g, y = grow(seed)
    onnx.save(g.model([y]), folder / "model.onnx")
    np.save(folder / "x.npy", g.values["x"])
    mesh = "x".join(map(str, g.sizes(2, 1, 5)))
    line = f"network model.onnx --mesh {mesh} -i x=x.npy -o {y}=y.npy"
    run = subprocess.run(
        [systole, *line.split()], cwd=folder, capture_output=True, check=False
    )
    context = f"seed {seed}, {mesh}, x {g.values['x'].shape}\n{onnx.printer.to_text(g.model([y]))}"
    assert run.returncode == 0, f"{run.stderr.decode()}{context}"
    tolerance = 1e-5 * max(np.abs(it).max() for it in g.values.values())
    found = np.load(folder / "y.npy")
    np.testing.assert_allclose(
        found, g.values[y], 1e-4, tolerance, err_msg=context, strict=True
    )


def main() -> None:
    first, count = map(int, sys.argv[2:] or ["0", "40"])
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            check(str(Path(sys.argv[1]).resolve()), seed, Path(folder))


if __name__ == "__main__":
    main()
