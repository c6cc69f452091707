"""Tells how alike two sentences are, by MiniLM on 32 x 32 cells.

Usage: sentences.py SENTENCE SENTENCE
"""

import sys

import numpy as np
import systole
from huggingface_hub import hf_hub_download
from tokenizers import Tokenizer

NAME = "Xenova/all-MiniLM-L6-v2"

tokenizer = Tokenizer.from_file(hf_hub_download(NAME, "tokenizer.json")).compile()
texts = tokenizer.encode_batch([sys.argv[1], sys.argv[2]])
# The tokenizer pads to 128 tokens, and the longer sentence is enough.
length = max(sum(text.attention_mask) for text in texts)
mask = np.array([text.attention_mask[:length] for text in texts])
inputs = {
    "input_ids": np.array([text.ids[:length] for text in texts]),
    "attention_mask": mask,
    "token_type_ids": np.zeros_like(mask),
}
run = systole.network(hf_hub_download(NAME, "onnx/model.onnx"), (32, 32), inputs=inputs)

# A sentence is the mean of its tokens.
a, b = (run.outputs["last_hidden_state"] * mask[..., None]).sum(axis=1)
cosine = a @ b / np.linalg.norm(a) / np.linalg.norm(b)
print(f"cosine {cosine:.3f}, in {run.report['total_time']} clocks")
