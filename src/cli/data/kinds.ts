/**
 * The kinds of dataset, in the order in which they are looked for: the loosest layouts last. `samples` decides
 * which augmentation suits them.
 */
export const KINDS = {
  module: { title: "a module", samples: "photos" },
  coco: { title: "COCO", samples: "annotated" },
  voc: { title: "Pascal VOC boxes", samples: "annotated" },
  "voc-segmentation": { title: "Pascal VOC masks", samples: "annotated" },
  "fashion-mnist": { title: "Fashion-MNIST", samples: "icons" },
  mnist: { title: "MNIST", samples: "digits" },
  cifar10: { title: "CIFAR-10", samples: "icons" },
  cifar100: { title: "CIFAR-100", samples: "icons" },
  shards: { title: "tar shards", samples: "photos" },
  splits: { title: "split folders", samples: "photos" },
  folders: { title: "class folders", samples: "photos" },
} as const;

export type Kind = keyof typeof KINDS;

export const KIND_NAMES = Object.keys(KINDS) as Kind[];
