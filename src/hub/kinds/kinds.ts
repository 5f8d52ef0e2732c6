/**
 * The kinds of dataset, in the order in which they are looked for: the loosest layouts last. `samples` decides
 * which augmentation suits them, and `reader` is the class for a kind that is not made of rows.
 */
export const KINDS = {
  module: { title: "a module", samples: "photos" },
  coco: { title: "COCO", samples: "annotated", reader: "CocoDetection" },
  yolo: { title: "YOLO", samples: "annotated", reader: "YoloDetection" },
  voc: { title: "Pascal VOC boxes", samples: "annotated", reader: "VOCDetection" },
  "voc-segmentation": { title: "Pascal VOC masks", samples: "annotated", reader: "VOCSegmentation" },
  "fashion-mnist": { title: "Fashion-MNIST", samples: "icons", reader: "FashionMNIST" },
  mnist: { title: "MNIST", samples: "digits", reader: "MNIST" },
  cifar10: { title: "CIFAR-10", samples: "icons", reader: "CIFAR10" },
  cifar100: { title: "CIFAR-100", samples: "icons", reader: "CIFAR100" },
  shards: { title: "tar shards", samples: "photos" },
  hub: { title: "a Hugging Face dataset", samples: "photos" },
  splits: { title: "split folders", samples: "photos" },
  folders: { title: "class folders", samples: "photos" },
  images: { title: "images without labels", samples: "photos" },
  audio: { title: "sound files", samples: "photos" },
  table: { title: "a table", samples: "photos" },
} as const;

export type Kind = keyof typeof KINDS;

export const KIND_NAMES = Object.keys(KINDS) as Kind[];
