import numpy as np
from epochs import run_epochs
from marks import job
from mindspore.dataset import GeneratorDataset


class Rows:
    def __len__(self):
        return job.count

    def __getitem__(self, i):
        return np.array(i * 37 % 101, np.float64), np.array(i % 10, np.float64)


def generate():
    rows = Rows()
    return (rows[i] for i in range(job.count))


def make_loader():
    is_indexed = job.source == "indexed"
    rows = GeneratorDataset(Rows() if is_indexed else generate, ["value", "label"], shuffle=is_indexed)
    rows = rows.map(lambda value: value / 100, "value", num_parallel_workers=job.workers)
    if not is_indexed:
        rows = rows.shuffle(job.bufferSize)
    batches = rows.batch(job.batchSize)
    return batches.create_tuple_iterator(num_epochs=job.epochs, output_numpy=True, do_copy=False)


run_epochs(make_loader)
