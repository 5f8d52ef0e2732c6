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
