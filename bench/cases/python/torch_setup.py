"""PyTorch's loader and transforms, set as torchvision's performance advice has them: v2, bytes until the end."""

import torch
from marks import job
from recipe import MEAN, SIZE, STD
from torch.utils.data import DataLoader
from torchvision import io
from torchvision.transforms import v2


def loader_of(dataset, **options):
    return DataLoader(dataset, num_workers=job.workers, persistent_workers=job.workers > 0, **options)


def decode_tensor(data):
    return getattr(io, job.decoder)(data, mode=io.ImageReadMode.RGB)


def transform():
    if job.recipe == "evaluation":
        steps = [v2.Resize(256), v2.CenterCrop(SIZE)]
    else:
        steps = [v2.RandomResizedCrop(SIZE), v2.RandomHorizontalFlip()]
    if job.recipe == "randAugment":
        steps.append(v2.RandAugment())
    if job.decoder == "pillow":
        steps.append(v2.PILToTensor())
    if job.dtype == "float32":
        steps += [v2.ToDtype(torch.float32, scale=True), v2.Normalize(MEAN, STD, inplace=True)]
    return v2.Compose(steps)
