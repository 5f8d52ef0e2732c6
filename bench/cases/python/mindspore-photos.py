"""MindSpore's C++ operators in one map, with the operator that fuses decoding, cropping and resizing."""

from epochs import run_epochs
from marks import job
from mindspore.dataset import ImageFolderDataset, vision
from recipe import BYTE_MEAN, BYTE_STD, SIZE


def make_loader():
    steps = [vision.RandomCropDecodeResize(SIZE), vision.RandomHorizontalFlip()]
    if job.dtype == "float32":
        steps.append(vision.Normalize(BYTE_MEAN, BYTE_STD))
    photos = ImageFolderDataset(job.root, shuffle=True, num_parallel_workers=1)
    images = photos.map([*steps, vision.HWC2CHW()], "image", num_parallel_workers=job.workers)
    batches = images.batch(job.batchSize, num_parallel_workers=job.batchers)
    return batches.create_tuple_iterator(num_epochs=job.epochs, output_numpy=True, do_copy=False)


run_epochs(make_loader)
