from marks import job, weigh
from torch.utils.data import Dataset, RandomSampler
from torch_setup import loader_of


class NameLengths(Dataset):
    def __init__(self, count):
        self.names = [f"train/n{i % 1000:08}/photo_{i:08}.jpg" for i in range(count)]

    def __len__(self):
        return len(self.names)

    def __getitem__(self, index):
        return len(self.names[index])


if __name__ == "__main__":
    dataset = NameLengths(job.size)
    weigh("before")
    loader = loader_of(dataset, batch_size=1000, sampler=RandomSampler(dataset, True, job.reads))
    assert sum(len(batch) for batch in loader) == job.reads
    weigh("done")
