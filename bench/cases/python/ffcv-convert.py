"""Writes an image folder in FFCV's format, at full size. In "jpg" mode FFCV encodes each photo again."""

import setuptools  # noqa: F401. FFCV imports distutils, which only this provides.

from ffcv.fields import IntField, RGBImageField
from ffcv.writer import DatasetWriter
from marks import job
from torchvision.datasets import ImageFolder

# An image must fit in a page, and some decoded photos take more than the default 8 MiB.
PAGE_BYTES = 2**26 if job.mode == "raw" else 2**23

if __name__ == "__main__":
    fields = {"image": RGBImageField(write_mode=job.mode, jpeg_quality=90), "label": IntField()}
    DatasetWriter(job.file, fields, page_size=PAGE_BYTES).from_indexed_dataset(ImageFolder(job.root))
