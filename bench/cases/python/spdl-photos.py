"""SPDL's threads, with FFmpeg's filters to crop, resize and flip as part of decoding."""

import random

import numpy as np
import spdl.io
from epochs import Endless, run_epochs
from marks import job
from recipe import SIZE, draw_crop, list_photos, write_planes
from spdl.pipeline import PipelineBuilder


def decode(path):
    packets = spdl.io.demux_image(path)
    left, top, width, height = draw_crop(packets.width, packets.height, random)
    flip = "hflip," if random.random() < 0.5 else ""
    filters = f"crop={width}:{height}:{left}:{top},scale={SIZE}:{SIZE}:flags=bilinear,{flip}format=rgb24"
    return spdl.io.to_numpy(spdl.io.convert_frames(spdl.io.decode_packets(packets, filter_desc=filters)))


def load_batch(photos):
    images = np.empty((len(photos), 3, SIZE, SIZE), job.dtype)
    for (path, _), out in zip(photos, images):
        write_planes(decode(path), out)
    return images, np.array([label for _, label in photos])


def shuffled(photos):
    for _ in range(job.epochs):
        yield from random.sample(photos, len(photos))


def batches():
    pipeline = (
        PipelineBuilder()
        .add_source(shuffled(list_photos(job.root)))
        .aggregate(job.batchSize)
        .pipe(load_batch, concurrency=job.threads)
        .add_sink(2)
        .build(num_threads=job.threads)
    )
    with pipeline.auto_stop():
        yield from pipeline


run_epochs(lambda: Endless(batches()))
