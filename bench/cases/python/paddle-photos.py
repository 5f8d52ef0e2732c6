"""Paddle's loader with shared memory, and its transforms on OpenCV's arrays or on Pillow's images."""

import cv2
from epochs import run_epochs
from marks import job
from paddle.io import DataLoader
from paddle.vision import transforms as T
from paddle.vision.datasets import DatasetFolder
from recipe import BYTE_MEAN, BYTE_STD, SIZE

cv2.setNumThreads(0)


def read(path):
    return cv2.imread(path, cv2.IMREAD_COLOR_RGB | cv2.IMREAD_IGNORE_ORIENTATION)


def make_loader():
    steps = [T.RandomResizedCrop(SIZE), T.RandomHorizontalFlip(), T.Transpose()]
    if job.dtype == "float32":
        steps.append(T.Normalize(BYTE_MEAN, BYTE_STD))
    photos = DatasetFolder(job.root, read if job.decoder == "opencv" else None, transform=T.Compose(steps))
    return DataLoader(
        photos, batch_size=job.batchSize, shuffle=True, num_workers=job.workers, persistent_workers=True
    )


if __name__ == "__main__":
    run_epochs(make_loader)
