import { join } from "node:path";
import { DataLoader, stack } from "batchmill";
import { CocoDetection, ImageFolder, transforms as T, VOCSegmentation } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

const { root, batchSize, numWorkers } = job;
const toFloats = [T.toTensor(), T.normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225])];
const loaderOf = (dataset, options) =>
  new DataLoader(dataset, { batchSize, numWorkers, shuffle: true, seed: 0, ...options });

const TASKS = {
  async simclr() {
    const view = T.compose([
      T.randomResizedCrop(224),
      T.randomHorizontalFlip(),
      T.randomApply([T.colorJitter({ brightness: 0.8, contrast: 0.8, saturation: 0.8, hue: 0.2 })], {
        p: 0.8,
      }),
      T.randomGrayscale({ p: 0.2 }),
      T.randomApply([T.gaussianBlur(23)], { p: 0.5 }),
      ...toFloats,
    ]);
    const transform = (image, context) => [view(image, context), view(image, context)];
    const collate = (samples) => [0, 1].map((side) => stack(samples.map(([views]) => views[side])));
    return loaderOf(await ImageFolder.open(root, { transform }), { collate });
  },

  async detection() {
    const jointTransform = T.compose([
      T.randomPhotometricDistort(),
      T.randomZoomOut({ fill: [123, 117, 104] }),
      T.randomIoUCrop(),
      T.randomHorizontalFlip(),
      T.resize([300, 300]),
      T.sanitizeBoundingBoxes(),
      ...toFloats,
    ]);
    const annotationFile = join(root, "instances.json");
    const collate = (samples) => [
      stack(samples.map(([image]) => image)),
      samples.map(([, target]) => target),
    ];
    return loaderOf(await CocoDetection.open(join(root, "JPEGImages"), { annotationFile, jointTransform }), {
      collate,
    });
  },

  async segmentation() {
    const jointTransform = T.compose([
      T.randomResize(260, 1040),
      T.randomHorizontalFlip(),
      T.randomCrop(480, { padIfNeeded: true, maskFill: 255 }),
      ...toFloats,
    ]);
    return loaderOf(await VOCSegmentation.open(root, { jointTransform }));
  },
};

await runEpochs(TASKS[job.task]);
