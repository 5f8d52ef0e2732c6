"""Grain has no image code of its own; OpenCV does the work, in its threads or in its processes."""

import cv2
import grain
import numpy as np
from absl import flags
from epochs import Endless, run_epochs
from marks import job
from recipe import SIZE, draw_crop, list_photos, write_planes

cv2.setNumThreads(0)
flags.FLAGS.mark_as_parsed()


def load(photo, rng):
    path, label = photo
    pixels = cv2.imread(path, cv2.IMREAD_COLOR_RGB | cv2.IMREAD_IGNORE_ORIENTATION)
    left, top, width, height = draw_crop(pixels.shape[1], pixels.shape[0], rng)
    pixels = cv2.resize(pixels[top : top + height, left : left + width], (SIZE, SIZE))
    if rng.random() < 0.5:
        pixels = cv2.flip(pixels, 1)
    return write_planes(pixels, np.empty((3, SIZE, SIZE), job.dtype)), label


def make_loader():
    samples = grain.MapDataset.source(list_photos(job.root)).seed(0).shuffle().repeat().random_map(load)
    if job.parallelism == "threads":
        reading = grain.ReadOptions(num_threads=job.workers, prefetch_buffer_size=2 * job.batchSize)
        return Endless(samples.to_iter_dataset(reading).batch(job.batchSize))
    batches = samples.to_iter_dataset(grain.ReadOptions(0, 0)).batch(job.batchSize)
    return Endless(batches.mp_prefetch(grain.MultiprocessingOptions(num_workers=job.workers)))


if __name__ == "__main__":
    run_epochs(make_loader)
