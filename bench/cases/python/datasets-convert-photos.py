"""Writes an image folder as the Hub keeps images: python datasets-convert-photos.py FOLDER FILE."""

import os
import sys
from pathlib import Path

os.environ.update(HF_HUB_OFFLINE="1", HF_UPDATE_DOWNLOAD_COUNTS="0", HF_DATASETS_DISABLE_PROGRESS_BARS="1")
from datasets import ClassLabel, Dataset, Features, Image

paths = sorted(Path(sys.argv[1]).glob("*/*"))
columns = {
    "image": [{"bytes": path.read_bytes(), "path": path.name} for path in paths],
    "label": [path.parent.name for path in paths],
}
features = Features(image=Image(), label=ClassLabel(names=sorted(set(columns["label"]))))
Dataset.from_dict(columns, features).to_parquet(sys.argv[2])
