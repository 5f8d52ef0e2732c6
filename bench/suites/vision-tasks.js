import { annotatedPhotos } from "../data/annotated-photos.js";
import { photoFolder } from "../data/photos.js";
import { columns } from "../harness/epoch-figures.js";
import { atLeast, shown } from "../harness/targets.js";
import { CORES } from "../harness/tuning.js";
import { photoJob, TORCH_DECODERS } from "./photo-contenders.js";

const BATCH_SIZE = 16;
const TRIAL_IMAGES = 192;

function taskSuite(task, { workload, side, count, folderOf }) {
  return {
    name: task,
    headline: { workload, figure: "firstPass", better: "higher" },
    tables: [columns("firstPass", "afterFirstBatch", "later", "firstCpu", "fromLoader", "peak")],
    rounds: 2,
    async contenders({ photos, quick }) {
      const sized = async (count) => ({ count, root: await folderOf(photos, count) });
      const expected = { ...photoJob({}).expected, shape: [3, side, side] };
      const job = { task, expected, batchSize: BATCH_SIZE, ...(await sized(quick ? 3 * BATCH_SIZE : count)) };
      return [
        {
          id: "ours",
          label: "batchmill",
          script: "vision-tasks.js",
          params: { ...job, epochs: 2, numWorkers: CORES },
        },
        {
          id: "torch",
          peer: "torch",
          label: "PyTorch",
          script: "torch-vision-tasks.py",
          params: { ...job, epochs: 1 },
          choices: { ...TORCH_DECODERS, workers: [CORES, CORES + 1] },
          trial: quick ? {} : await sized(TRIAL_IMAGES),
          budgetSeconds: 12,
        },
      ];
    },
    targets: (medians) => [
      atLeast("First pass, beside PyTorch", medians("ours", "firstPass") / medians("torch", "firstPass"), 2),
      shown("Later epochs, beside PyTorch", medians("ours", "later") / medians("torch", "afterFirstBatch")),
    ],
  };
}

export const simclr = {
  title: "SimCLR",
  about:
    "Two views of each photo: crop, flip, colour jitter, grey and a blur of 23 taps, normalised at 224 × 224.",
  ...taskSuite("simclr", {
    workload: "JPEG to SimCLR's two views",
    side: 224,
    count: 512,
    folderOf: photoFolder,
  }),
};

export const detection = {
  title: "Detection with SSD's recipe",
  about:
    "Photos with seven made-up boxes each, in COCO's format: photometric distortion, zoom out, IoU crop, flip, " +
    "resize to 300 × 300, sanitize and normalise.",
  ...taskSuite("detection", {
    workload: "COCO detection with SSD's recipe",
    side: 300,
    count: 960,
    folderOf: annotatedPhotos,
  }),
};

export const segmentation = {
  title: "Segmentation",
  about:
    "Photos with made-up palette masks, in VOC's layout, through torchvision's reference recipe: a shorter side " +
    "of 260 to 1,040, flip, a padded crop of 480 × 480, and normalise.",
  ...taskSuite("segmentation", {
    workload: "VOC segmentation at 480 × 480",
    side: 480,
    count: 960,
    folderOf: annotatedPhotos,
  }),
};
