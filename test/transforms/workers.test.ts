import { DataLoader, sampleContext, stack } from "batchmill";
import { ImageFolder, readImage, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { encodeImage } from "../../src/vision/image/open-image.ts";
import { scratchFolder } from "../support/scratch.ts";
import { picture, summary } from "./pictures.ts";

test.each(["chw", "hwc"])("batches written in place by workers equal stacked %s samples", async (layout) => {
  const files = {};
  for (const [index, format] of ["jpeg", "png", "jpeg", "jpeg"].entries()) {
    files[`cat/${index}.${format}`] = await encodeImage(picture("image", [40 + index, 50, 3]), { format });
  }
  const transform = T.compose([
    T.randomResizedCrop(24),
    T.randomChoice([T.randomHorizontalFlip(), T.randomCrop(24, { padding: 3 })]),
    T.toTensor({ layout }),
    T.normalize([0.4, 0.5, 0.6], 0.25),
  ]);
  const images = await Promise.all(Object.values(files).map((file) => readImage(file)));
  const samples = images.map((image, indexInEpoch) =>
    transform(image, sampleContext({ seed: 7, indexInEpoch })),
  );

  const dataset = await ImageFolder.open(scratchFolder(files), { transform });
  const loader = new DataLoader(dataset, { batchSize: 2, seed: 7, numWorkers: 1, reuseBuffers: true });
  const batches = [];
  for await (const [batch] of loader) batches.push(summary(batch));
  await loader.close();
  expect(batches).toEqual([summary(stack(samples.slice(0, 2))), summary(stack(samples.slice(2)))]);
});

test("SimCLR's recipe gives two different views, the same from a worker as step by step", async () => {
  const steps = [
    T.randomResizedCrop(24),
    T.randomHorizontalFlip(),
    T.randomApply([T.colorJitter({ brightness: 0.8, contrast: 0.8, saturation: 0.8, hue: 0.2 })], { p: 0.8 }),
    T.randomGrayscale({ p: 0.2 }),
    T.randomApply([T.gaussianBlur(23)], { p: 0.5 }),
    T.toTensor(),
  ];
  const file = await encodeImage(picture("image", [40, 50, 3]), { format: "jpeg" });
  const image = await readImage(file);
  const indices = [0, 1, 2, 3, 4, 5, 6, 7];
  const pairs = indices.map((indexInEpoch) => {
    const context = sampleContext({ seed: 3, indexInEpoch });
    return [0, 1].map(() => steps.reduce((value, step) => step(value, context), image));
  });

  const view = T.compose(steps);
  const dataset = await ImageFolder.open(
    scratchFolder(Object.fromEntries(indices.map((index) => [`cat/${index}.jpg`, file]))),
    {
      transform: (photo, context) => ({ first: view(photo, context), second: view(photo, context) }),
    },
  );
  const loader = new DataLoader(dataset, { batchSize: 8, seed: 3, numWorkers: 1 });
  const views = [];
  for await (const [{ first, second }] of loader) views.push(summary(first), summary(second));
  await loader.close();
  expect(views).toEqual([0, 1].map((side) => summary(stack(pairs.map((pair) => pair[side])))));
  expect(views[0]).not.toEqual(views[1]);
});

test("a joint transform writes the image and its mask of classes into the batch", () => {
  const places = [];
  const slot = {
    allocate(dtype, shape) {
      places.push(picture(dtype, shape));
      return places.at(-1);
    },
  };
  const sample = { image: picture("image", [30, 40, 3]), masks: picture("uint8", [30, 40]) };
  const transform = T.compose([T.randomCrop(48, { padIfNeeded: true, maskFill: 255 }), T.toTensor()]);
  const result = transform(sample, sampleContext({ seed: 0 }), slot);
  expect([places.indexOf(result.image), places.indexOf(result.masks)]).toEqual([0, 1]);
  expect(summary(result)).toEqual(summary(transform(sample, sampleContext({ seed: 0 }))));
});
