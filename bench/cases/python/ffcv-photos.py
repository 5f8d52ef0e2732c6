"""FFCV's compiled pipeline, on the file that ffcv-convert.py wrote. Its batches are channels last in memory."""

import setuptools  # noqa: F401. FFCV imports distutils, which only this provides.

import numpy as np
from epochs import run_epochs
from ffcv.fields.decoders import IntDecoder, RandomResizedCropRGBImageDecoder
from ffcv.loader import Loader, OrderOption
from ffcv.transforms import NormalizeImage, RandomHorizontalFlip, ToTensor, ToTorchImage
from marks import job
from recipe import BYTE_MEAN, BYTE_STD, SIZE


def make_loader():
    steps = [RandomResizedCropRGBImageDecoder((SIZE, SIZE)), RandomHorizontalFlip()]
    if job.dtype == "float32":
        steps.append(NormalizeImage(np.array(BYTE_MEAN), np.array(BYTE_STD), np.float32))
    return Loader(
        job.file,
        batch_size=job.batchSize,
        num_workers=job.workers,
        order=OrderOption.RANDOM,
        os_cache=True,
        pipelines={"image": [*steps, ToTensor(), ToTorchImage()], "label": [IntDecoder(), ToTensor()]},
    )


run_epochs(make_loader)
