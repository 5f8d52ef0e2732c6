import io

import torch
import webdataset
from epochs import run_epochs
from marks import job
from PIL import Image
from torch_setup import decode_tensor, loader_of, transform

recipe = transform()


def load(jpg):
    if job.decoder == "pillow":
        return recipe(Image.open(io.BytesIO(jpg)).convert("RGB"))
    return recipe(decode_tensor(torch.frombuffer(jpg, dtype=torch.uint8)))


def make_loader():
    samples = webdataset.WebDataset(job.files, shardshuffle=len(job.files)).shuffle(job.bufferSize)
    return loader_of(samples.to_tuple("jpg", "cls").map_tuple(load, int), batch_size=job.batchSize)


if __name__ == "__main__":
    run_epochs(make_loader)
