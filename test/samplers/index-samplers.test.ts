import {
  ClassBalancedSampler,
  DistributedSampler,
  OptionError,
  RandomSampler,
  SequentialSampler,
  SubsetRandomSampler,
  SubsetSampler,
  TorchGenerator,
  tensor,
  WeightedRandomSampler,
} from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { expectShares, tally } from "../random/evenness.ts";

const range = (length) => Array.from({ length }, (_, index) => index);
const sorted = (indices) => [...indices].sort((a, b) => a - b);
const countsOf = (bins, indices) => tally(bins, indices.length, (place) => indices[place]);

const SEEDED = {
  random: (seed) => new RandomSampler(40, { seed }),
  replacement: (seed) => new RandomSampler(40, { seed, replacement: true }),
  passes: (seed) => new RandomSampler(7, { seed, numSamples: 40 }),
  subset: (seed) => new SubsetRandomSampler(range(40), { seed }),
  weighted: (seed) => new WeightedRandomSampler(range(40), { seed }),
  weightedWithout: (seed) => new WeightedRandomSampler(range(40), { seed, replacement: false }),
  balanced: (seed) =>
    new ClassBalancedSampler(
      range(40).map((index) => index % 3),
      { seed },
    ),
  distributed: (seed) => new DistributedSampler(40, { seed, numReplicas: 1, rank: 0 }),
};

test.each(Object.entries(SEEDED))("%s: seed and epoch decide the order, which reads anywhere", (_, make) => {
  const sampler = make(1);
  const [first, second] = [[...sampler], [...sampler]];
  expect(first).toHaveLength(sampler.length);
  expect(second).not.toEqual(first);
  expect([...make(2)]).not.toEqual(second);
  sampler.setEpoch(1);
  expect([...sampler]).toEqual(second);
  expect([...sampler.items(1, 99)]).toEqual(second);
  const order = make(undefined).order(1, 1);
  expect(
    range(order.length)
      .reverse()
      .map((position) => order.at(position)),
  ).toEqual(second.reverse());
  expect(make(2).describe()).not.toEqual(sampler.describe());
});

test("a sampler follows a source that grows", () => {
  const source = ["a"];
  const sampler = new SequentialSampler(source);
  source.push("b");
  expect([...sampler]).toEqual([0, 1]);
  expect([...new RandomSampler([])]).toEqual([]);
});

test("without a seed, two samplers differ, but two ranks agree", () => {
  expect([...new RandomSampler(50)]).not.toEqual([...new RandomSampler(50)]);
  const ranks = [0, 1].flatMap((rank) => [...new DistributedSampler(50, { numReplicas: 2, rank })]);
  expect(sorted(ranks)).toEqual(range(50));
});

test("more samples than the source has are whole new shuffles", () => {
  const indices = [...new RandomSampler(20, { numSamples: 45, seed: 0 })];
  expect([indices.slice(0, 20), indices.slice(20, 40)].map(sorted)).toEqual([range(20), range(20)]);
  expect(indices.slice(20, 40)).not.toEqual(indices.slice(0, 20));
});

test("draws with replacement are even", () => {
  expectShares(countsOf(7, [...new RandomSampler(7, { replacement: true, numSamples: 20_000, seed: 0 })]));
});

test("ranks take turns in one order, and pad, drop or keep its tail", async () => {
  const tails = fc.constantFrom("pad", "drop", "exact");
  const property = fc.property(
    fc.nat(30),
    fc.integer({ min: 1, max: 7 }),
    tails,
    (length, numReplicas, tail) => {
      const whole = [...new RandomSampler(length, { seed: 4 })];
      const total =
        tail === "exact"
          ? length
          : Math[tail === "pad" ? "ceil" : "floor"](length / numReplicas) * numReplicas;
      for (const rank of range(numReplicas)) {
        const sampler = new DistributedSampler(length, { numReplicas, rank, tail, seed: 4 });
        const positions = range(total).filter((position) => position % numReplicas === rank);
        expect([...sampler]).toEqual(positions.map((position) => whole[position % length]));
        expect(sampler.length).toBe(positions.length);
      }
    },
  );
  await fc.assert(property, { seed: 1 });
  expect([...new DistributedSampler(5, { numReplicas: 2, rank: 0, shuffle: false, dropLast: true })]).toEqual(
    [0, 2],
  );
});

test("subset samplers take keys of any kind, and keep their own copy", () => {
  const keys = ["b", "a", "c"];
  const samplers = [new SubsetSampler(keys), new SubsetRandomSampler(keys)];
  keys.pop();
  expect([...samplers[0]]).toEqual(["b", "a", "c"]);
  expect([...samplers[1]].sort()).toEqual(["a", "b", "c"]);
  expect([...new SubsetSampler(tensor([4n, 10_000_000_000n]))]).toEqual([4, 1e10]);
});

test("weighted draws follow the weights, and never a zero", () => {
  const counts = countsOf(6, [
    ...new WeightedRandomSampler([0, 1, 0, 5, 2, 0], { numSamples: 20_000, seed: 0 }),
  ]);
  expect([counts[0], counts[2], counts[5]]).toEqual([0, 0, 0]);
  expectShares([counts[1], counts[3], counts[4]], [1, 5, 2]);
});

test("without replacement, each draw follows the weights that are left", () => {
  const sampler = new WeightedRandomSampler([1, 2, 3, 0], { numSamples: 2, replacement: false, seed: 0 });
  const pairs = ["0,1", "0,2", "1,0", "1,2", "2,0", "2,1"];
  const chances = [2 / 5, 3 / 5, 2 / 4, 6 / 4, 3 / 3, 6 / 3];
  expectShares(
    tally(6, 10_000, () => pairs.indexOf([...sampler].join())),
    chances,
  );
});

test("20 million weights are drawn without bias", () => {
  const weights = new Uint8Array(20_000_000).fill(1).fill(3, 19_000_000);
  const indices = [...new WeightedRandomSampler(weights, { numSamples: 40_000, seed: 0 })];
  expectShares(
    countsOf(
      20,
      indices.map((index) => Math.floor(index / 1e6)),
    ),
    [...new Array(19).fill(1), 3],
  );
  expectShares(
    countsOf(
      8,
      indices.map((index) => index % 8),
    ),
  );
});

test("each class comes once a round, and gives all its samples before any again", () => {
  const labels = [..."aaaaaabbc"];
  const indices = [...new ClassBalancedSampler(labels, { numSamples: 18, seed: 0 })];
  for (const round of range(6)) {
    expect(
      indices
        .slice(3 * round, 3 * round + 3)
        .map((index) => labels[index])
        .sort(),
    ).toEqual([..."abc"]);
  }
  expect(countsOf(9, indices)).toEqual([1, 1, 1, 1, 1, 1, 3, 3, 6]);
});

test.each([
  ["weights", (list) => new WeightedRandomSampler(list)],
  ["indices", (list) => new SubsetRandomSampler(list)],
  ["keys", (list) => new SubsetSampler(list.map(String))],
  ["labels", (list) => new ClassBalancedSampler(list)],
])("a description tells other %s apart", (_, make) => {
  expect(make([1, 1, 2]).describe()).toEqual(make([1, 1, 2]).describe());
  expect(make([1, 2, 1]).describe()).not.toEqual(make([1, 1, 2]).describe());
});

test.each([
  ["the length must be an integer of at least 0, but is -1", () => new SequentialSampler(-1)],
  ["have a length", () => new RandomSampler(new Set())],
  ["Did you mean numSamples?", () => new RandomSampler(3, { num_samples: 2 })],
  [
    "numSamples must be an integer of at least 1, but is 1.5",
    () => new RandomSampler(3, { numSamples: 1.5 }),
  ],
  ["the source is empty", () => new RandomSampler(0, { numSamples: 1 })],
  ["Give only one", () => new RandomSampler(3, { seed: 1, generator: new TorchGenerator(1) })],
  ["generator must be a TorchGenerator", () => new RandomSampler(3, { generator: 1 })],
  [
    "rank must be an integer from 0 to 1, but is 2",
    () => new DistributedSampler(3, { numReplicas: 2, rank: 2 }),
  ],
  ["contradicts", () => new DistributedSampler(3, { numReplicas: 2, rank: 0, tail: "pad", dropLast: true })],
  ["weights[1] must be a finite number of at least 0, but is -1", () => new WeightedRandomSampler([1, -1])],
  ["but is NaN", () => new WeightedRandomSampler([Number.NaN])],
  ["sum to 0", () => new WeightedRandomSampler([0, 0])],
  [
    "only 1 weights are positive",
    () => new WeightedRandomSampler([1, 0], { numSamples: 2, replacement: false }),
  ],
  ["indices[1]", () => new SubsetSampler([0, 0.5])],
  ["labels[1]", () => new ClassBalancedSampler([0, null])],
])("bad arguments fail at once: %s", (message, make) => {
  expect(make).toThrow(OptionError);
  expect(make).toThrow(message);
});
