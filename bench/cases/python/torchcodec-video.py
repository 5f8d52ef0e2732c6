import numpy as np
from epochs import run_epochs
from marks import job
from torch_setup import loader_of
from torchcodec.decoders import VideoDecoder
from torchcodec.transforms import Resize
from torchvision.datasets import DatasetFolder
from torchvision.transforms.v2.functional import resize

SIZE = (224, 224)


def clip_of(path):
    in_decoder = job.resizer == "decoder"
    transforms = [Resize(SIZE)] if in_decoder else None
    decoder = VideoDecoder(path, seek_mode=job.seekMode, num_ffmpeg_threads=1, transforms=transforms)
    frames = decoder.get_frames_at(np.linspace(0, len(decoder) - 1, 8).astype(int).tolist()).data
    return frames if in_decoder else resize(frames, SIZE)


def make_loader():
    return loader_of(DatasetFolder(job.root, clip_of, (".mp4",)), batch_size=job.batchSize, shuffle=True)


if __name__ == "__main__":
    run_epochs(make_loader)
