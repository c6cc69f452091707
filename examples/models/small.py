"""Writes small.onnx, a classifier of 8 x 8 pictures whose weights are random."""

import numpy as np
import onnx

model = onnx.parser.parse_model("""
    <ir_version: 8, opset_import: ["": 17]>
    small (float[batch, 1, 8, 8] x) => (float[batch, 3] y) {
        conv = Conv<pads = [1, 1, 1, 1]>(x, filters, bias)
        relu = Relu(conv)
        pool = MaxPool<kernel_shape = [2, 2], strides = [2, 2]>(relu)
        flat = Flatten(pool)
        dense = Gemm(flat, weights)
        y = Softmax(dense)
    }""")
random = np.random.default_rng(1)
for name, shape in {"filters": (4, 1, 3, 3), "bias": (4,), "weights": (64, 3)}.items():
    values = random.normal(scale=0.3, size=shape).astype(np.float32)
    model.graph.initializer.append(onnx.numpy_helper.from_array(values, name))
onnx.save(model, "small.onnx")
