import { defaultCollate, deserialize, sampleContext, serialize } from "batchmill";
import { transforms as T } from "batchmill/vision";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { picture } from "./pictures.ts";

const ON_IMAGES = [
  T.colorJitter({ brightness: 0.4, contrast: 0.4, saturation: 0.4, hue: 0.1 }),
  T.grayscale(),
  T.grayscale({ numOutputChannels: 3 }),
  T.randomGrayscale({ p: 0.8 }),
  T.randomRotation(60, { expand: true, fill: 200 }),
  T.randomAffine(20, { translate: [0.3, 0.3], scale: [0.7, 1.4], interpolation: "bicubic" }),
  T.randomErasing({ p: 1, value: 77 }),
  T.randAugment({ numOps: 3, interpolation: "bilinear" }),
  T.trivialAugmentWide(),
  T.randomResizedCrop([21, 34]),
  T.randomCrop(12, { padIfNeeded: true }),
  T.randomHorizontalFlip(),
];
const ENDINGS = [
  [],
  [T.toTensor(), T.randomErasing({ p: 1, value: "random" })],
  [T.toTensor({ layout: "hwc" }), T.normalize([0.5], [0.2]), T.randomErasing({ p: 1 }), T.randomRotation(30)],
  [T.imageToTensor(), T.randomErasing({ p: 1 }), T.randomAffine(10), T.randomHorizontalFlip()],
];

test("a fused chain gives what its steps give one at a time", async () => {
  const side = fc.integer({ min: 1, max: 70 });
  const chains = fc.tuple(
    fc.array(fc.constantFrom(...ON_IMAGES), { minLength: 1, maxLength: 5 }),
    fc.constantFrom(...ENDINGS),
  );
  const property = fc.property(
    chains,
    fc.nat(255),
    fc.integer({ min: 1, max: 4 }),
    side,
    side,
    (chain, seed, ...size) => {
      const image = picture("image", seed, ...size);
      const context = sampleContext({ seed });
      const stepwise = chain.flat().reduce((value, step) => step(value, context), image);
      const fused = T.compose(chain.flat())(image, sampleContext({ seed }));
      expect({ ...fused, data: fused.data.join() }).toEqual({ ...stepwise, data: stepwise.data.join() });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});

test("a channels-last tensor is augmented like a channels-first one", () => {
  const steps = [T.randAugment({ numOps: 4 }), T.randomErasing({ p: 1, value: [0.1, 0.2, 0.3] })];
  const [first, last] = ["chw", "hwc"].map((layout) =>
    T.compose([T.toTensor({ layout }), ...steps])(picture("image", 1, 3, 10, 12), sampleContext({ seed: 2 })),
  );
  expect(last.shape).toEqual([10, 12, 3]);
  expect(last.data).toEqual(first.data.map((_, i) => first.data[(i % 3) * 120 + Math.floor(i / 3)]));
});

test("every augmentation can be sent to a worker, with or without fixed parameters", async () => {
  const image = picture("image", 1, 3, 20, 24);
  const batch = defaultCollate([0, 1, 2].map((label) => [picture("float32", label, 3, 20, 24), label]));
  const cases = [
    ...ON_IMAGES.map((transform) => [transform, image]),
    [T.mixUp({ numClasses: 3, alpha: 0.4 }), batch],
    [T.cutMix({ numClasses: 3 }), batch],
  ];
  for (const [random, input] of cases) {
    const fixed = random.withParams?.(random.drawParams(image, sampleContext({ seed: 5 })));
    for (const transform of fixed ? [random, fixed] : [random]) {
      const copy = await deserialize(await serialize(transform));
      expect(copy(input, sampleContext({ seed: 1 }))).toEqual(transform(input, sampleContext({ seed: 1 })));
    }
  }
});
