from marks import job, weigh
from pycocotools.coco import COCO

weigh("start")
coco = COCO(job.file)
weigh("done", count=len(coco.imgs))
