import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import {
  BatchSampler,
  DistributedSampler,
  RandomSampler,
  randomSplit,
  SubsetRandomSampler,
  TorchGenerator,
  WeightedRandomSampler,
} from "batchmill";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import torch from "./fixtures/torch-orders.json" with { type: "json" };

const range = (length) => Array.from({ length }, (_, index) => index);

function brief(indices) {
  const order = [...indices];
  return order.length <= 12 ? order : createHash("sha256").update(order.join()).digest("hex").slice(0, 16);
}

/** Two epochs, drawn as a loader draws them. */
function loaderEpochs(sampler, generator) {
  return range(2).map(() => {
    generator.drawBaseSeed();
    return [...sampler];
  });
}

test.each(torch.cases)(
  "seed $seed gives PyTorch's orders of $n, epoch after epoch",
  ({ seed, n, orders }) => {
    const seeded = (options) => ({ ...options, generator: new TorchGenerator(BigInt(seed)) });
    const twice = (sampler) => [brief(sampler), brief(sampler)];
    const random = (size, options) => twice(new RandomSampler(size, seeded(options)));
    const weights = range(n).map((index) => (((index + 1) * 37) % 11) / 7);
    const weighted = (options) => twice(new WeightedRandomSampler(weights, seeded(options)));
    const distributed = new DistributedSampler(n, seeded({ numReplicas: 3, rank: 2 }));
    distributed.setEpoch(5);
    const { generator } = seeded();
    expect({
      random: random(n),
      fewer: random(n, { numSamples: (n >> 1) + 1 }),
      more: random(n, { numSamples: 2 * n + 1 }),
      replacement: random(n, { replacement: true, numSamples: 70 }),
      wide: [2 ** 28 - 1, 2 ** 28, 1e10].map((size) => random(size, { replacement: true, numSamples: 3 })),
      subset: twice(
        new SubsetRandomSampler(
          range(n).map((index) => 3 * index),
          seeded(),
        ),
      ),
      weighted: weighted({ numSamples: n + 1 }),
      weightedOne: weighted({ numSamples: 1 }),
      weightedWithout: weighted({ numSamples: (n >> 1) + 1, replacement: false }),
      distributed: brief(distributed),
      split: randomSplit(range(n), [0.15, 0.6, 0.25], seeded()).map((part) => brief(part.indices)),
      loader: loaderEpochs(new RandomSampler(n, { generator }), generator).map(brief),
    }).toEqual(orders);
  },
);

testWithShared("every reference order is PyTorch's", () => {
  const { cases } = JSON.parse(readFileSync(sharedPath("reference/torch-orders.json"), "utf8"));
  expect(cases.length).toBeGreaterThan(0);
  for (const { seed, n, ...orders } of cases) {
    const seeded = (options) => ({ ...options, generator: new TorchGenerator(seed) });
    const distributed = new DistributedSampler(n, seeded({ numReplicas: 3, rank: 1 }));
    distributed.setEpoch(2);
    const { generator } = seeded();
    const batches = new BatchSampler(new RandomSampler(n, { generator }), { batchSize: 4 });
    expect({
      RandomSampler: [...new RandomSampler(n, seeded())],
      "RandomSampler replacement numSamples=40": [
        ...new RandomSampler(n, seeded({ replacement: true, numSamples: 40 })),
      ],
      "SubsetRandomSampler 2,3,5,7,11": [...new SubsetRandomSampler([2, 3, 5, 7, 11], seeded())],
      "WeightedRandomSampler .1,.9,.4,.7,3,.6 numSamples=20": [
        ...new WeightedRandomSampler([0.1, 0.9, 0.4, 0.7, 3, 0.6], seeded({ numSamples: 20 })),
      ],
      "randomSplit .3,.3,.4": randomSplit(range(n), [0.3, 0.3, 0.4], seeded()).map((part) => part.indices),
      "DistributedSampler numReplicas=3 rank=1 epoch=2": [...distributed],
      "DataLoader batchSize=4 shuffle, two epochs": loaderEpochs(batches, generator),
    }).toEqual(orders);
  }
});

test("a generator seeks forwards and backwards to any draw", () => {
  const straight = new TorchGenerator(9);
  const words = range(2000).map(() => straight.randint(2 ** 27));
  const seeking = new TorchGenerator(9);
  for (const draws of [1248, 0, 623, 624, 625, 1999, 1, 1247]) {
    seeking.seek(draws);
    expect([seeking.draws, seeking.randint(2 ** 27)]).toEqual([draws, words[draws]]);
  }
});

test.each([1.5, Number.NaN, "1", undefined, 2 ** 53, 2n ** 64n])("seed %s is refused", (seed) => {
  expect(() => new TorchGenerator(seed)).toThrow("TorchGenerator: seed must be");
});
