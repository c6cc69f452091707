"""Writes a photograph as picture.npy, cut and scaled as ImageNet's classifiers take it.

Usage: picture.py PHOTOGRAPH
"""

import sys

import numpy as np
from PIL import Image, ImageOps

MEAN, DEVIATION = [0.485, 0.456, 0.406], [0.229, 0.224, 0.225]

square = ImageOps.fit(Image.open(sys.argv[1]).convert("RGB"), (224, 224))
values = (np.asarray(square) / 255 - MEAN) / DEVIATION
np.save("picture.npy", values.transpose(2, 0, 1)[None].astype(np.float32))
