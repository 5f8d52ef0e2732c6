from bisect import bisect_right

import av
import numpy as np
import torch
from av.video.reformatter import VideoReformatter
from epochs import run_epochs
from marks import job
from torch_setup import loader_of
from torchvision.datasets import DatasetFolder

reformatter = VideoReformatter()


def frames_at(container, stream, wanted):
    """Decodes on from the key frame before the first of `wanted`, and stops at the packet of the last."""
    container.seek(wanted[0], stream=stream)
    decoder, left = stream.codec_context, set(wanted)
    for packet in container.demux(stream):
        if job.skips:
            decoder.skip_frame = "DEFAULT" if packet.pts in left else "NONREF"
        left.discard(packet.pts)
        for frame in decoder.decode(packet) + ([] if left else decoder.decode(None)):
            if frame.pts in wanted:
                yield frame
        if not left:
            return


def clip_of(path):
    with av.open(path) as container:
        stream = container.streams.video[0]
        stream.codec_context.thread_count = 1
        ticks = stream.duration // stream.frames
        keys = [number for number, entry in enumerate(stream.index_entries) if entry.is_keyframe]
        groups = {}
        for number in np.linspace(0, stream.frames - 1, 8).astype(int).tolist():
            groups.setdefault(bisect_right(keys, number), []).append(number * ticks)
        frames = [
            reformatter.reformat(frame, 224, 224, "rgb24", threads=1).to_ndarray()
            for wanted in groups.values()
            for frame in frames_at(container, stream, wanted)
        ]
    return torch.from_numpy(np.stack(frames)).permute(0, 3, 1, 2)


def make_loader():
    return loader_of(DatasetFolder(job.root, clip_of, (".mp4",)), batch_size=job.batchSize, shuffle=True)


if __name__ == "__main__":
    run_epochs(make_loader)
