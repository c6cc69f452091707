"""Prints the least processor time that onnxruntime takes for a model, on one thread."""

import sys
import time

import numpy as np
import onnxruntime  # type: ignore[import-not-found, import-untyped, unused-ignore]

options = onnxruntime.SessionOptions()
options.intra_op_num_threads = options.inter_op_num_threads = 1
session = onnxruntime.InferenceSession(sys.argv[1], options)
generator = np.random.default_rng(1)
# An extent that has a name is the size of the batch.
inputs = {
    it.name: generator.random(
        [size if isinstance(size, int) else 1 for size in it.shape], np.float32
    )
    for it in session.get_inputs()
}


def seconds() -> float:
    """Time one inference."""
    start = time.process_time()
    session.run(None, inputs)
    return time.process_time() - start


print(min(seconds() for _ in range(10)))
