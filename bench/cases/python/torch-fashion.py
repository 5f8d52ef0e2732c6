import torch
from epochs import run_epochs
from marks import job
from torch_setup import loader_of
from torchvision import transforms as v1
from torchvision.datasets import FashionMNIST
from torchvision.transforms import v2


def make_loader():
    # On images this small the dispatch of v2 can cost more than it saves, so both are tried.
    if job.transforms == "v1":
        T, to_floats = v1, [v1.ToTensor()]
    else:
        T, to_floats = v2, [v2.PILToTensor(), v2.ToDtype(torch.float32, scale=True)]
    steps = [T.RandomCrop(28, padding=4), T.RandomHorizontalFlip(), *to_floats, T.Normalize(job.mean, job.std)]
    images = FashionMNIST(job.root, train=job.train, transform=T.Compose(steps))
    return loader_of(images, batch_size=job.batchSize, shuffle=True)


if __name__ == "__main__":
    run_epochs(make_loader)
