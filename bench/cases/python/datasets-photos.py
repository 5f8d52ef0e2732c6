import os
from tempfile import TemporaryDirectory

os.environ.update(HF_HUB_OFFLINE="1", HF_UPDATE_DOWNLOAD_COUNTS="0", HF_DATASETS_DISABLE_PROGRESS_BARS="1")
import torch
from datasets import Dataset, Image
from epochs import run_epochs
from marks import job
from torch.utils.data import default_collate
from torch_setup import decode_tensor, loader_of, transform

augment = transform()


def pixels_of(image):
    if job.decoder == "pillow":
        return image.convert("RGB")
    return decode_tensor(torch.frombuffer(bytearray(image["bytes"]), dtype=torch.uint8))


def load(rows):
    return {"image": [augment(pixels_of(image)) for image in rows["image"]], "label": rows["label"]}


def collate(rows):
    return list(default_collate(rows).values())


def make_loader(cache):
    photos = Dataset.from_parquet(f"{job.root}/train.parquet", cache_dir=cache)
    photos = photos.cast_column("image", Image(decode=job.decoder == "pillow")).with_transform(load)
    return loader_of(photos, batch_size=job.batchSize, shuffle=True, collate_fn=collate)


if __name__ == "__main__":
    with TemporaryDirectory() as cache:
        run_epochs(lambda: make_loader(cache))
