"""The ImageNet training recipe, for peers that leave parts of it to the user."""

import math
from pathlib import Path

import numpy as np

SIZE = 224
MEAN = [0.485, 0.456, 0.406]
STD = [0.229, 0.224, 0.225]
BYTE_MEAN = [255 * value for value in MEAN]
BYTE_STD = [255 * value for value in STD]
AREA = (0.08, 1.0)
ASPECT = (3 / 4, 4 / 3)

_SCALE = (1 / np.float32(BYTE_STD)).reshape(3, 1, 1)
_OFFSET = (np.float32(MEAN) / np.float32(STD)).reshape(3, 1, 1)


def list_photos(root):
    folders = sorted(Path(root).iterdir())
    return [(str(path), label) for label, folder in enumerate(folders) for path in sorted(folder.iterdir())]


def draw_crop(width, height, rng):
    """Gives left, top, width and height."""
    for _ in range(10):
        area = width * height * rng.uniform(*AREA)
        aspect = math.exp(rng.uniform(math.log(ASPECT[0]), math.log(ASPECT[1])))
        w, h = round(math.sqrt(area * aspect)), round(math.sqrt(area / aspect))
        if 0 < w <= width and 0 < h <= height:
            return int(rng.random() * (width - w + 1)), int(rng.random() * (height - h + 1)), w, h
    w, h = min(width, round(height * ASPECT[1])), min(height, round(width / ASPECT[0]))
    return (width - w) // 2, (height - h) // 2, w, h


def write_planes(pixels, out):
    """Writes interleaved bytes channels first, and normalises them if `out` holds floats."""
    out[...] = pixels.transpose(2, 0, 1)
    if out.dtype == np.float32:
        out *= _SCALE
        out -= _OFFSET
    return out
