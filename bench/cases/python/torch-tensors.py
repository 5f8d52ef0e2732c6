import torch
from epochs import run_epochs
from marks import job
from torch.utils.data import BatchSampler, RandomSampler, TensorDataset
from torch_setup import loader_of


def make_loader(rows):
    if job.indexByBatch:
        return loader_of(rows, batch_size=None, sampler=BatchSampler(RandomSampler(rows), job.batchSize, False))
    return loader_of(rows, batch_size=job.batchSize, shuffle=True)


if __name__ == "__main__":
    dataset = TensorDataset(torch.rand(job.count, job.width), torch.arange(job.count, dtype=torch.int32))
    run_epochs(lambda: make_loader(dataset))
