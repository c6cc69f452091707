"""Prints the three likeliest of ImageNet's classes.

Usage: labels.py LOGITS.npy
"""

import json
import sys
from pathlib import Path

import numpy as np
from huggingface_hub import hf_hub_download

config = Path(hf_hub_download("microsoft/resnet-50", "config.json"))
names = json.loads(config.read_text())["id2label"]
[logits] = np.load(sys.argv[1])
odds = np.exp(logits - logits.max())
for at in np.argsort(-odds)[:3]:
    print(f"{odds[at] / odds.sum():.1%} {names[str(at)]}")
