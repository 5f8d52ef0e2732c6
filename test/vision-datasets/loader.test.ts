import { DataLoader } from "batchmill";
import {
  CIFAR10,
  CocoCaptions,
  CocoDetection,
  DatasetFolder,
  ImageFolder,
  ImageNet,
  MNIST,
  transforms as T,
  VOCDetection,
  VOCSegmentation,
} from "batchmill/vision";
import { expect, test } from "vitest";
import { runScript, scratchFolder } from "../support/scratch.ts";
import { FIXTURES, failureOf, fixture, idx } from "./samples.ts";

const photo = fixture("photo.jpg");
const box = "<bndbox><xmin>1</xmin><ymin>2</ymin><xmax>6</xmax><ymax>8</ymax></bndbox>";
const FILES = {
  "train/n01/1.jpg": photo,
  "train/n02/1.jpg": fixture("mask.png"),
  "train-images-idx3-ubyte": idx([2, 2, 2], [1, 2, 3, 4, 5, 6, 7, 8]),
  "train-labels-idx1-ubyte": idx([2], [3, 4]),
  "ImageSets/Main/train.txt": "1\n1",
  "ImageSets/Segmentation/train.txt": "1\n1",
  "JPEGImages/1.jpg": photo,
  "SegmentationClass/1.png": fixture("mask.png"),
  "Annotations/1.xml": `<annotation><object><name>dog</name>${box}</object></annotation>`,
  "coco.json": JSON.stringify({
    images: [1, 2].map((id) => ({ id, file_name: "JPEGImages/1.jpg" })),
    annotations: [1, 2].map((id) => ({ image_id: id, category_id: 7, bbox: [id, 1, 2, 2], caption: "a" })),
    categories: [{ id: 7, name: "a" }],
  }),
};

const transform = T.compose([T.randomResizedCrop(4), T.randomHorizontalFlip(), T.toTensor()]);
const OPEN = {
  ImageFolder: (root) => ImageFolder.open(`${root}/train`, { transform, cache: { maxBytes: 1e4 } }),
  DatasetFolder: (root) =>
    DatasetFolder.open(`${root}/train`, { extensions: [".jpg"], loader: T.decode(), transform }),
  ImageNet: (root) => ImageNet.open(root, { transform }),
  MNIST: (root) => MNIST.open(root, { transform }),
  CIFAR10: () => CIFAR10.open(FIXTURES, { transform }),
  CocoDetection: (root) =>
    CocoDetection.open(root, {
      annotationFile: `${root}/coco.json`,
      contiguousLabels: true,
      jointTransform: transform,
    }),
  CocoCaptions: (root) => CocoCaptions.open(root, { annotationFile: `${root}/coco.json`, transform }),
  VOCDetection: (root) => VOCDetection.open(root, { jointTransform: transform }),
  VOCSegmentation: (root) => VOCSegmentation.open(root, { jointTransform: transform }),
};

async function batchesOf(dataset, options) {
  const loader = new DataLoader(dataset, { batchSize: 2, seed: 1, ...options });
  try {
    const batches = [];
    for await (const batch of loader) batches.push(batch);
    return batches;
  } finally {
    await loader.close();
  }
}

test.each(Object.keys(OPEN))("%s gives the same batches in a worker", async (name) => {
  const dataset = await OPEN[name](scratchFolder(FILES));
  const batches = await batchesOf(dataset, {});
  expect(batches[0][0].shape).toEqual([2, name === "MNIST" ? 1 : 3, 4, 4]);
  expect(await batchesOf(dataset, { numWorkers: 1 })).toEqual(batches);
});

test("a built-in dataset reaches its workers without the inspector, and a closure with it", async () => {
  const script = `
    import { DataLoader } from "batchmill";
    import { ImageFolder } from "batchmill/vision";
    for (const options of [{}, { targetTransform: (label) => label }]) {
      for await (const _ of new DataLoader(await ImageFolder.open("train", options), { numWorkers: 1 }));
      console.log(process.moduleLoadList.includes("NativeModule inspector"));
    }`;
  expect(await runScript(script, FILES)).toBe("false\ntrue");
});

test("labels are batched as int32, in a worker process too", async () => {
  const dataset = await OPEN.ImageFolder(scratchFolder(FILES));
  const [[, labels]] = await batchesOf(dataset, { numWorkers: 1, workerType: "process" });
  expect([labels.dtype, labels.toArray()]).toEqual(["int32", [0, 1]]);
});

test("a damaged image is named, with its sample", async () => {
  const root = scratchFolder({ ...FILES, "train/n02/1.jpg": photo.subarray(0, -100) });
  const error = await failureOf(batchesOf(await OPEN.ImageFolder(root), {}));
  expect(error).toMatchObject({
    name: "SampleError",
    index: 1,
    message: expect.stringContaining("n02/1.jpg"),
  });
});
