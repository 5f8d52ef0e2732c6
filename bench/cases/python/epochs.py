"""The timed loop of every loader. The same as ../node/epochs.js."""

import time
from itertools import islice

import numpy as np
from marks import job, mark, weigh


def describe(data):
    values = np.asarray(data[:16])
    some = values.flat[:: 1 + values.size // 5000]
    return {
        "shape": list(data.shape),
        "dtype": str(values.dtype),
        "lowest": float(some.min()),
        "highest": float(some.max()),
    }


def run_epochs(make_loader):
    """Each iteration of the loader is an epoch, and the first field of each batch is its data."""
    mark("start")
    loader = make_loader()
    batch = None
    deadline = float("inf")
    for _ in range(job.epochs):
        samples = 0
        for data, *_ in loader:
            if batch is None:
                mark("firstBatch")
                batch = describe(data)
                deadline = time.monotonic() + getattr(job, "maxSeconds", deadline)
            samples += data.shape[0]
            if time.monotonic() > deadline:
                break
        mark("epoch", samples=samples)
    weigh("done", batch=batch)


class Endless:
    """Cuts an endless stream of batches into epochs, so that its workers never restart."""

    def __init__(self, batches):
        self.batches = iter(batches)

    def __iter__(self):
        return islice(self.batches, job.count // job.batchSize)
