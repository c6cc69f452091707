"""Holds published models against onnxruntime, and prints the figures of docs/models.md.

Usage: onnx_models.py SYSTOLE [resnet18 | minilm | quantized]...
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime  # type: ignore[import-untyped]
from huggingface_hub import hf_hub_download

Values = np.ndarray[Any, Any]

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "models"
MOST_CLOCKS = {"resnet18": 1_950_000, "minilm": 1_700_000, "quantized": 1_800_000}
TOKENS = 128


def fetch(name: str, folder: Path) -> tuple[str, dict[str, Values]]:
    """The path of a model, and inputs for it."""
    random = np.random.default_rng(1)
    if name == "resnet18":
        subprocess.run(
            [sys.executable, EXAMPLES / "resnet18.py"], cwd=folder, check=True
        )
        return str(folder / "resnet18.onnx"), {
            "x": random.standard_normal((1, 3, 224, 224), np.float32)
        }
    file = "onnx/model.onnx" if name == "minilm" else "onnx/model_quantized.onnx"
    return hf_hub_download("Xenova/all-MiniLM-L6-v2", file), {
        "input_ids": random.integers(1000, 30000, (1, TOKENS)),
        "attention_mask": (np.arange(TOKENS)[None] < 100).astype(np.int64),
        "token_type_ids": np.zeros((1, TOKENS), np.int64),
    }


def by_onnxruntime(model: str, inputs: dict[str, Values]) -> tuple[Values, float]:
    """The output, and the least processor time of five runs in a session that is ready."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session, seconds = onnxruntime.InferenceSession(model, options), []
    for _ in range(5):
        start = time.process_time()
        [output] = session.run(None, inputs)
        seconds.append(time.process_time() - start)
    return output, min(seconds)


def check(systole: str, name: str, folder: Path) -> None:
    model, inputs = fetch(name, folder)
    np.savez(folder / "in.npz", allow_pickle=False, **inputs)
    line = "--mesh 32x32 --threads 1 --data in.npz -o out.npy -o costs.json --quiet"
    command = [systole, "network", model, *line.split()]
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0

    found, (expected, peer) = np.load(folder / "out.npy"), by_onnxruntime(model, inputs)
    clocks = json.loads((folder / "costs.json").read_text())["report"]["total_time"]
    difference, seconds = (
        np.abs(found - expected).max(),
        usage.ru_utime + usage.ru_stime,
    )
    cosine = np.vdot(found, expected) / np.linalg.norm(found) / np.linalg.norm(expected)
    print(
        f"{name}: {clocks} clocks, difference {difference:.2g}, cosine {cosine:.4f}, {seconds:.2f} s"
        f" or {seconds / peer:.0f} times onnxruntime's {peer:.3f} s, {usage.ru_maxrss // 1024} MB"
    )
    assert cosine >= 0.995 if name == "quantized" else difference <= 0.001
    assert clocks <= MOST_CLOCKS[name]


def main() -> None:
    for name in sys.argv[2:] or MOST_CLOCKS:
        with tempfile.TemporaryDirectory() as folder:
            check(str(Path(sys.argv[1]).resolve()), name, Path(folder))


if __name__ == "__main__":
    main()
