import {
  BatchSampler,
  BucketBatchSampler,
  RandomSampler,
  SequenceSampler,
  SequentialSampler,
} from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";

const range = (length) => Array.from({ length }, (_, index) => index);
const sorted = (indices) => [...indices].sort((a, b) => a - b);

function take(count, batches) {
  const iterator = batches[Symbol.iterator]();
  return range(count).map(() => iterator.next().value);
}

test("a short last batch is kept or dropped", () => {
  const make = (dropLast) => new BatchSampler(new SequentialSampler(5), { batchSize: 2, dropLast });
  expect([make(false).length, ...make(false)]).toEqual([3, [0, 1], [2, 3], [4]]);
  expect([make(true).length, ...make(true)]).toEqual([2, [0, 1], [2, 3]]);
});

test("any iterable is batched, even an endless one", () => {
  function* names() {
    for (let count = 0; ; count++) yield `k${count}`;
  }
  const sampler = new BatchSampler(names(), { batchSize: 2 });
  expect([sampler.length, ...take(2, sampler)]).toEqual([undefined, ["k0", "k1"], ["k2", "k3"]]);
});

test("setEpoch works on the batch sampler and on the sampler inside it", () => {
  const inner = new RandomSampler(30, { seed: 0 });
  const outer = new BatchSampler(inner, { batchSize: 4 });
  const epochs = range(3).map(() => [...outer]);
  outer.setEpoch(2);
  expect([outer.takeRequestedEpoch(), outer.takeRequestedEpoch()]).toEqual([2, undefined]);
  expect([...outer]).toEqual(epochs[2]);
  inner.setEpoch(1);
  expect(outer.takeRequestedEpoch()).toBe(1);
  expect([...outer]).toEqual(epochs[1]);
  expect([...outer.items(0, 99)]).toEqual(epochs[0]);
});

test("buckets fill the budget, longest first", () => {
  const sampler = new BucketBatchSampler([2, 9, 3, 5, 2, 5, 3], { maxTokens: 10, shuffle: false });
  expect([...sampler]).toEqual([[1], [3, 5], [2, 6, 0], [4]]);
});

test("bucketed batches keep to the budget, divide among ranks and cover the samples", async () => {
  const small = (max) => fc.integer({ min: 1, max });
  const options = fc.record({
    maxTokens: fc.integer({ min: 100, max: 300 }),
    maxBatchSize: fc.integer({ min: 4, max: 40 }),
    bucketWidth: small(5),
    multipleOf: small(4),
    tail: fc.constantFrom("pad", "drop", "exact"),
    seed: fc.nat(),
  });
  const property = fc.property(
    fc.array(fc.nat(20), { maxLength: 80, size: "max" }),
    options,
    (lengths, options) => {
      const { maxTokens, maxBatchSize, multipleOf, tail } = options;
      const sampler = new BucketBatchSampler(lengths, options);
      const batches = [...sampler];
      expect(batches).toHaveLength(sampler.length);
      for (const batch of batches) {
        expect(batch.length * Math.max(...batch.map((index) => lengths[index]))).toBeLessThanOrEqual(
          maxTokens,
        );
        expect(batch.length).toBeLessThanOrEqual(maxBatchSize);
      }
      const left = lengths.length % multipleOf;
      const kept = lengths.length - (tail === "drop" ? left : 0);
      expect(batches.filter((batch) => batch.length % multipleOf)).toHaveLength(
        tail === "exact" && left ? 1 : 0,
      );
      expect(new Set(batches.flat()).size).toBe(kept);
      expect(batches.flat()).toHaveLength(kept + (tail === "pad" && left ? multipleOf - left : 0));
      expect([...sampler.itemsFrom(0, 0, 2)]).toEqual(batches.slice(2));
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("a bucket's samples meet other samples in the next epoch", () => {
  const sampler = new BucketBatchSampler(
    range(40).map((index) => index + 1),
    { maxTokens: 160, bucketWidth: 20, seed: 0 },
  );
  const companions = () => [...sampler].map((batch) => sorted(batch).join()).sort();
  expect(companions()).not.toEqual(companions());
});

test("slots play their sequences, and start the next cycle without waiting", () => {
  const sampler = new SequenceSampler([3, 2, 4], { batchSize: 2, shuffle: false });
  const batches = take(8, sampler);
  expect(batches.join(" ")).toBe("0,3 1,4 2,3 5,4 6,3 7,4 8,3 0,4");
  expect(batches.map((batch) => sampler.startsSequence(batch).map(Number)).join(" ")).toBe(
    "1,1 0,0 0,1 1,0 0,1 0,0 0,1 1,0",
  );
  expect(sampler.locate(7)).toEqual({ sequence: 2, frame: 2 });
  expect(sampler.length).toBeUndefined();
});

test("all slots share each cycle's shuffle, and a resume continues them", async () => {
  const lengths = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 4, maxLength: 9 });
  const property = fc.property(
    lengths,
    fc.integer({ min: 1, max: 4 }),
    fc.nat(100),
    (lengths, batchSize, skip) => {
      const sampler = new SequenceSampler(lengths, { batchSize, seed: 3 });
      const batches = take(120, sampler);
      const count = lengths.length;
      const cycles = [...new RandomSampler(count, { numSamples: 120 * count, seed: 3 })];
      const starts = lengths.map((_, sequence) => lengths.slice(0, sequence).reduce((a, b) => a + b, 0));
      for (const slot of range(batchSize)) {
        const frames = cycles
          .filter((_, position) => (position % count) % batchSize === slot)
          .flatMap((sequence) => range(lengths[sequence]).map((frame) => starts[sequence] + frame));
        expect(batches.map((batch) => batch[slot])).toEqual(frames.slice(0, 120));
      }
      expect(take(120 - skip, sampler.itemsFrom(0, 0, skip))).toEqual(batches.slice(skip));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test.each([
  ["batchSize must be an integer of at least 1, but is 0", () => new BatchSampler([1], { batchSize: 0 })],
  ["sampler must be iterable", () => new BatchSampler(5, { batchSize: 1 })],
  ["sample 1 has length 6", () => new BucketBatchSampler([2, 6], { maxTokens: 10, multipleOf: 2 })],
  ["only 1 sequences", () => new SequenceSampler([3], { batchSize: 2 })],
  [
    "lengths[1] must be an integer of at least 1, but is 0",
    () => new SequenceSampler([3, 0], { batchSize: 1 }),
  ],
])("bad arguments fail at once: %s", (message, make) => {
  expect(make).toThrow(message);
});
