"""Downloads the weights of timm's ResNet-18, and writes the network as resnet18.onnx.

It needs `pip install onnx safetensors huggingface_hub`, and no PyTorch.
"""

from typing import Any

import onnx
from huggingface_hub import hf_hub_download
from onnx import TensorProto, helper, numpy_helper
from safetensors.numpy import load_file

weights = load_file(hf_hub_download("timm/resnet18.a1_in1k", "model.safetensors"))
nodes: list[onnx.NodeProto] = []


def node(operator: str, name: str, *inputs: str, **attributes: Any) -> str:
    nodes.append(helper.make_node(operator, inputs, [name], name, **attributes))
    return name


def layer(x: str, conv: str, norm: str, stride: int) -> str:
    """A convolution and its batch normalisation."""
    pad = weights[f"{conv}.weight"].shape[-1] // 2
    x = node("Conv", conv, x, f"{conv}.weight", strides=[stride] * 2, pads=[pad] * 4)
    parts = ["weight", "bias", "running_mean", "running_var"]
    return node("BatchNormalization", norm, x, *(f"{norm}.{part}" for part in parts))


def block(x: str, name: str, stride: int) -> str:
    y = node("Relu", f"{name}.act1", layer(x, f"{name}.conv1", f"{name}.bn1", stride))
    y = layer(y, f"{name}.conv2", f"{name}.bn2", 1)
    if stride > 1:
        x = layer(x, f"{name}.downsample.0", f"{name}.downsample.1", stride)
    return node("Relu", f"{name}.act2", node("Add", f"{name}.add", y, x))


x = node("Relu", "act1", layer("x", "conv1", "bn1", 2))
x = node("MaxPool", "maxpool", x, kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
for stage, stride in enumerate([1, 2, 2, 2], 1):
    x = block(block(x, f"layer{stage}.0", stride), f"layer{stage}.1", 1)
x = node("Flatten", "flatten", node("GlobalAveragePool", "pool", x))
node("Gemm", "logits", x, "fc.weight", "fc.bias", transB=1)

used = {name for each in nodes for name in each.input}
graph = helper.make_graph(
    nodes,
    "resnet18",
    [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["batch", 3, 224, 224])],
    [helper.make_tensor_value_info("logits", TensorProto.FLOAT, ["batch", 1000])],
    [
        numpy_helper.from_array(values, name)
        for name, values in weights.items()
        if name in used
    ],
)
model = helper.make_model_gen_version(
    graph, opset_imports=[helper.make_opsetid("", 17)]
)
onnx.save(model, "resnet18.onnx")
