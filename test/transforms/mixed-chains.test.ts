import { sampleContext, tensor } from "batchmill";
import { readImage, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { encodeImage } from "../../src/vision/image/open-image.ts";
import { picture, summary } from "./pictures.ts";

const STEPS = [
  T.gaussianBlur([9, 3]),
  T.gaussianNoise(),
  T.jpeg([10, 90]),
  T.randomInvert(),
  T.randomEqualize(),
  T.randomAdjustSharpness(2),
  T.randomChannelPermutation(),
  T.randomPhotometricDistort(),
  T.grayscale({ numOutputChannels: 3 }),
  T.grayscale(),
  T.randomPerspective({ p: 1, distortionScale: 1, fill: "teal", maskFill: 3 }),
  T.elasticTransform({ sigma: 1 }),
  T.autoAugment(),
  T.randomZoomOut({ sideRange: [1, 2], fill: "red", maskFill: 255 }),
  T.randomIoUCrop(),
  T.randomResize(1, 20, { antialias: false }),
  T.scaleJitter(16, { interpolation: "nearest-exact" }),
  T.letterbox([9, 17]),
  T.randomHorizontalFlip(),
  T.convertBoundingBoxFormat("cxcywh"),
  T.sanitizeBoundingBoxes(),
];

/** Pictures whose planes lie differently in the kernels' memory. A grey JPEG's three channels share one. */
const PICTURES = {
  image: (size) => picture("image", [...size, 3]),
  "image with alpha": (size) => picture("image", [...size, 4]),
  "grey JPEG": async (size) => {
    const file = await encodeImage(picture("image", [...size, 1]), { format: "jpeg" });
    await readImage(file);
    return readImage(file);
  },
  clip: (size) => picture("uint8", [2, 3, ...size]),
  "channels last": (size) => T.imageToTensor({ layout: "hwc" })(picture("image", [...size, 3])),
};

test.each(Object.entries(PICTURES))(
  "random chains give the same in one pass as step by step: %s",
  async (_name, make) => {
    const { rng } = sampleContext({ seed: 1 });
    for (let seed = 0; seed < 60; seed++) {
      const size = [rng.int(1, 35), rng.int(1, 35)];
      const steps = Array.from({ length: 4 }, () => rng.choice(STEPS));
      const boxes = tensor(Float32Array.of(0, 0, size[1], size[0] / 2), [1, 4]);
      const sample = { image: await make(size), boxes, masks: picture("uint8", size) };
      const fused = T.compose(steps)(sample, sampleContext({ seed }));
      const context = sampleContext({ seed });
      const apart = steps.reduce((value, step) => step(value, context), sample);
      expect(summary(fused), `seed ${seed}`).toEqual(summary(apart));
    }
  },
);
