import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inflateSync } from "node:zlib";
import { BatchmillError } from "batchmill";
import { CIFAR100, CocoDetection, ImageNet, MNIST, VOCDetection } from "batchmill/vision";
import { expect, test } from "vitest";
import { keyedRng } from "../../src/random/rng.ts";
import { scratchFolder } from "../support/scratch.ts";
import { fixture, idx, samplesOf } from "./samples.ts";

const ROUNDS = 150;
const photo = fixture("photo.jpg");
const mat = fixture("imagenet/meta.mat");
const masks = JSON.parse(fixture("masks.json").toString());
const box = "<bndbox><xmin>1</xmin><ymin>2</ymin><xmax>6</xmax><ymax>8</ymax></bndbox>";

/** The first file of each is the one that gets damaged. */
const CASES = {
  IDX: [
    MNIST,
    { "train-images-idx3-ubyte": idx([1, 2, 2], [1, 2, 3, 4]), "train-labels-idx1-ubyte": idx([1], [1]) },
  ],
  pickle: [CIFAR100, { train: fixture("cifar-100-python/train"), meta: fixture("cifar-100-python/meta") }],
  MATLAB: [
    ImageNet,
    {
      // Inflated, or zlib's checksum would catch every change before our parser saw it.
      "ILSVRC2012_devkit_t12/data/meta.mat": Buffer.concat([
        mat.subarray(0, 128),
        inflateSync(mat.subarray(136)),
      ]),
      "ILSVRC2012_devkit_t12/data/ILSVRC2012_validation_ground_truth.txt": "1",
      "train/n01/1.JPEG": photo,
    },
  ],
  "meta.bin": [ImageNet, { "meta.bin": fixture("imagenet/meta.bin"), "train/n01/1.JPEG": photo }],
  COCO: [
    {
      open: (root) =>
        CocoDetection.open(root, { annotationFile: join(root, "a.json"), masks: true, polygons: true }),
    },
    {
      "a.json": JSON.stringify({ ...masks, annotations: masks.annotations.slice(3, 6) }),
      "photo.jpg": photo,
    },
  ],
  VOC: [
    VOCDetection,
    {
      "Annotations/1.xml": `<annotation><object><name>dog</name>${box}</object></annotation>`,
      "ImageSets/Main/train.txt": "1",
      "JPEGImages/1.jpg": photo,
    },
  ],
};

function mutate(original, round) {
  const rng = keyedRng(0, 0, round);
  const below = (limit) => Math.floor(rng.random() * limit);
  const bytes = Buffer.from(original);
  if (round % 10 === 0) return bytes.subarray(0, below(bytes.length));
  for (let left = 1 + below(3); left > 0; left--) {
    // Structure gathers at the start of a file.
    const at = below(round % 2 ? bytes.length : Math.min(bytes.length, 300));
    bytes[at] = [0, 255, below(256), bytes[below(bytes.length)]][below(4)];
  }
  return bytes;
}

test.each(Object.entries(CASES))(
  "a damaged %s file gives samples or a named error",
  async (_name, [type, files]) => {
    const root = scratchFolder(files);
    const [[name, original]] = Object.entries(files);
    expect(await samplesOf(await type.open(root))).not.toHaveLength(0);
    let refused = 0;
    for (let round = 0; round < ROUNDS; round++) {
      writeFileSync(join(root, name), mutate(original, round));
      try {
        await samplesOf(await type.open(root));
      } catch (error) {
        expect(error, `round ${round}`).toBeInstanceOf(BatchmillError);
        expect(error.message).toContain(root);
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(0);
  },
);
