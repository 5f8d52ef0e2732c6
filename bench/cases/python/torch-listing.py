from marks import job, weigh
from torchvision.datasets import ImageFolder

weigh("start")
photos = ImageFolder(job.root)
weigh("done", count=len(photos))
