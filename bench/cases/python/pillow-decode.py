import io
from pathlib import Path

from marks import job, mark, weigh
from PIL import Image

files = [Path(path).read_bytes() for path in job.files]


def decode_all():
    pixels = 0
    for data in files:
        image = Image.open(io.BytesIO(data))
        image.load()
        # convert() would copy an image that is RGB already.
        if image.mode != "RGB":
            image = image.convert("RGB")
        pixels += image.width * image.height
    return pixels


decode_all()
mark("start")
weigh("done", pixels=sum(decode_all() for _ in range(job.passes)))
