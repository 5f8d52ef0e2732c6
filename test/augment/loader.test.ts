import { DataLoader, defaultCollate } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { picture } from "./pictures.ts";

async function epochOf(options) {
  const images = Array.from({ length: 14 }, (_, seed) => picture("image", seed, 3, 20, 24));
  const transform = T.compose([T.randAugment(), T.toTensor(), T.randomErasing({ value: "random" })]);
  const mix = T.randomChoice([T.mixUp({ numClasses: 5 }), T.cutMix({ numClasses: 5 })]);
  const dataset = {
    length: images.length,
    get: (index, context) => [transform(images[index], context), index % 5],
  };
  const collate = (samples, context) => mix(defaultCollate(samples, context), context);
  const loader = new DataLoader(dataset, { batchSize: 4, shuffle: true, collate, ...options });
  const batches = [];
  for await (const [mixed, labels] of loader)
    batches.push({ pixels: mixed.data.join(), labels: labels.toArray() });
  await loader.close();
  return batches;
}

test("augmented and mixed batches follow the seed, whatever the workers", async () => {
  const expected = await epochOf({ seed: 3 });
  expect(expected.map(({ labels }) => labels.length)).toEqual([4, 4, 4, 2]);
  expect(expected.flatMap(({ labels }) => labels.flat()).some((share) => share > 0 && share < 1)).toBe(true);
  expect(await epochOf({ seed: 3, numWorkers: 2 })).toEqual(expected);
  expect(await epochOf({ seed: 3, numWorkers: 1, reuseBuffers: true })).toEqual(expected);
  expect(await epochOf({ seed: 4 })).not.toEqual(expected);
});
