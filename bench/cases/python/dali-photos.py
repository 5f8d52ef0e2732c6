"""DALI's CPU operators, with the decoder that reads only the random crop."""

import numpy as np
from epochs import Endless, run_epochs
from marks import job
from nvidia.dali import fn, pipeline_def, types
from recipe import AREA, ASPECT, BYTE_MEAN, BYTE_STD, SIZE


@pipeline_def(batch_size=job.batchSize, num_threads=job.threads, device_id=None, seed=0)
def training():
    files, labels = fn.readers.file(file_root=job.root, shuffle_after_epoch=True)
    images = fn.decoders.image_random_crop(files, device="cpu", random_area=AREA, random_aspect_ratio=ASPECT)
    images = fn.resize(images, size=[SIZE, SIZE], interp_type=types.INTERP_LINEAR, antialias=True)
    if job.dtype == "float32":
        output = {"dtype": types.FLOAT, "mean": BYTE_MEAN, "std": BYTE_STD}
    else:
        output = {"dtype": types.UINT8}
    return fn.crop_mirror_normalize(images, mirror=fn.random.coin_flip(), output_layout="CHW", **output), labels


def batches():
    pipeline = training()
    pipeline.build()
    while True:
        # Views on DALI's own buffers, which it reuses.
        yield [np.asarray(output.as_tensor()) for output in pipeline.run()]


run_epochs(lambda: Endless(batches()))
