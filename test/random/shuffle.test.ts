import { RandomSampler } from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { permutation } from "../../src/random/permutation.ts";
import { keyedRng, Purpose } from "../../src/random/rng.ts";
import { expectShares, tally } from "./evenness.ts";
import keyed from "./fixtures/keyed.json" with { type: "json" };

const shuffle = (length, seed, epoch = 0) => permutation(length, keyedRng(seed, epoch, 0, Purpose.order));

test.each(keyed.shuffles)("the order of $length for seed $seed, epoch $epoch never changes", (pinned) => {
  const sampler = new RandomSampler(pinned.length, { seed: pinned.seed });
  sampler.setEpoch(pinned.epoch);
  const indices = sampler[Symbol.iterator]();
  expect(pinned.first.map(() => indices.next().value)).toEqual(pinned.first);
});

test("a shuffle holds each index once", async () => {
  const property = fc.property(fc.nat(2100), fc.maxSafeInteger(), (length, seed) => {
    const at = shuffle(length, seed);
    return Int32Array.from({ length }, (_, position) => at(position))
      .sort()
      .every((index, place) => index === place);
  });
  await fc.assert(property, { seed: 1 });
});

test.each([
  [2, 2],
  [3, 6],
  [4, 24],
  [5, 120],
])("all orders of %i are equally likely", (length, orders) => {
  const ids = new Map();
  const counts = tally(orders, 12_000, (epoch) => {
    const at = shuffle(length, 0, epoch);
    const order = Array.from({ length }, (_, position) => at(position)).join();
    if (!ids.has(order)) ids.set(order, ids.size);
    return ids.get(order);
  });
  expectShares(counts);
});

test.each([17, 257, 300, 512, 513])("in a shuffle of %i, places and distances are even", (length) => {
  const orders = Array.from({ length: 20 * length }, (_, seed) => shuffle(length, seed));
  for (const position of [0, length - 1])
    expectShares(tally(length, orders.length, (seed) => orders[seed](position)));
  // Positions 1 and 16 each share one half of their bits with position 0, which a weak network would show.
  for (const other of [1, 16]) {
    const distance = (seed) => (orders[seed](other) - orders[seed](0) + length) % length;
    expectShares(tally(length - 1, orders.length, (seed) => distance(seed) - 1));
  }
});

test("odd and even permutations are equally likely", () => {
  const parity = (seed) => {
    const at = shuffle(512, seed);
    const seen = new Uint8Array(512);
    let cycles = 0;
    for (let start = 0; start < 512; start++) {
      if (!seen[start]) cycles++;
      for (let index = start; !seen[index]; index = at(index)) seen[index] = 1;
    }
    return cycles % 2;
  };
  expectShares(tally(2, 1000, parity));
});

test("neighbours in a shuffle of 10^10 are unrelated", () => {
  const at = shuffle(1e10, 0);
  const pair = (digit) => (step) => digit(at(5e9 + 2 * step)) * 10 + digit(at(5e9 + 2 * step + 1));
  expectShares(
    tally(
      100,
      30_000,
      pair((index) => Math.floor(index / 1e9)),
    ),
  );
  expectShares(
    tally(
      100,
      30_000,
      pair((index) => index % 10),
    ),
  );
});
