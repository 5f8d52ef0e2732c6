"""SimCLR, SSD and segmentation, with the recipes of ../node/vision-tasks.js."""

from pathlib import Path

import torch
from epochs import run_epochs
from marks import job
from PIL import Image
from pycocotools.coco import COCO
from recipe import MEAN, STD
from torch.utils.data import Dataset
from torch_setup import decode_tensor, loader_of
from torchvision import tv_tensors
from torchvision.datasets import ImageFolder
from torchvision.datasets.folder import pil_loader
from torchvision.io import read_file
from torchvision.transforms import v2

ROOT = Path(job.root)
TO_FLOATS = [v2.ToImage(), v2.ToDtype(torch.float32, scale=True), v2.Normalize(MEAN, STD, inplace=True), v2.ToPureTensor()]


def load(path):
    return pil_loader(path) if job.decoder == "pillow" else tv_tensors.Image(decode_tensor(read_file(path)))


def simclr():
    view = v2.Compose([
        v2.RandomResizedCrop(224),
        v2.RandomHorizontalFlip(),
        v2.RandomApply([v2.ColorJitter(0.8, 0.8, 0.8, 0.2)], p=0.8),
        v2.RandomGrayscale(0.2),
        v2.RandomApply([v2.GaussianBlur(23)], p=0.5),
        *TO_FLOATS,
    ])
    photos = ImageFolder(ROOT, lambda image: (view(image), view(image)), loader=load)
    return photos, lambda samples: torch.utils.data.default_collate([views for views, _ in samples])


class Detection(Dataset):
    """torchvision's CocoDetection and its v2 wrapper can only decode with Pillow."""

    def __init__(self):
        self.coco = COCO(ROOT / "instances.json")
        self.transform = v2.Compose([
            v2.RandomPhotometricDistort(),
            v2.RandomZoomOut(fill=(123, 117, 104)),
            v2.RandomIoUCrop(),
            v2.RandomHorizontalFlip(),
            v2.Resize((300, 300)),
            v2.SanitizeBoundingBoxes(),
            *TO_FLOATS,
        ])

    def __len__(self):
        return len(self.coco.imgs)

    def __getitem__(self, index):
        info, objects = self.coco.imgs[index], self.coco.imgToAnns[index]
        corners = [[x, y, x + width, y + height] for x, y, width, height in (each["bbox"] for each in objects)]
        boxes = tv_tensors.BoundingBoxes(corners, format="XYXY", canvas_size=(info["height"], info["width"]), dtype=torch.float32)
        labels = torch.tensor([each["category_id"] for each in objects])
        return self.transform(load(ROOT / "JPEGImages" / info["file_name"]), {"boxes": boxes, "labels": labels})


def collate_detection(samples):
    # Lists, since each small tensor would cross to the main process in shared memory of its own.
    targets = [{name: value.tolist() for name, value in target.items()} for _, target in samples]
    return torch.utils.data.default_collate([image for image, _ in samples]), targets


class Segmentation(Dataset):
    def __init__(self):
        self.names = (ROOT / "ImageSets/Segmentation/train.txt").read_text().split()
        self.transform = v2.Compose([
            v2.RandomResize(260, 1040),
            v2.RandomHorizontalFlip(),
            v2.RandomCrop(480, pad_if_needed=True, fill={tv_tensors.Mask: 255, "others": 0}),
            *TO_FLOATS,
        ])

    def __len__(self):
        return len(self.names)

    def __getitem__(self, index):
        mask = tv_tensors.Mask(Image.open(ROOT / "SegmentationClass" / f"{self.names[index]}.png"))
        return self.transform(load(ROOT / "JPEGImages" / f"{self.names[index]}.jpg"), mask)


TASKS = {
    "simclr": simclr,
    "detection": lambda: (Detection(), collate_detection),
    "segmentation": lambda: (Segmentation(), None),
}


def make_loader():
    dataset, collate = TASKS[job.task]()
    return loader_of(dataset, batch_size=job.batchSize, shuffle=True, collate_fn=collate)


if __name__ == "__main__":
    run_epochs(make_loader)
