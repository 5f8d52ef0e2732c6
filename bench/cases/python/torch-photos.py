from epochs import run_epochs
from marks import job
from torch_setup import decode_tensor, loader_of, transform
from torchvision.datasets import ImageFolder
from torchvision.datasets.folder import pil_loader
from torchvision.io import read_file


def tensor_loader(path):
    return decode_tensor(read_file(path))


def make_loader():
    photos = ImageFolder(job.root, transform(), loader=pil_loader if job.decoder == "pillow" else tensor_loader)
    return loader_of(photos, batch_size=job.batchSize, shuffle=job.recipe != "evaluation")


if __name__ == "__main__":
    run_epochs(make_loader)
