import { expect, test } from "vitest";
import { keyedRng } from "../../src/random/rng.ts";
import { expectShares, tally } from "./evenness.ts";
import keyed from "./fixtures/keyed.json" with { type: "json" };

test.each(keyed.draws)("the draws for keys $keys never change", ({ keys, words }) => {
  const rng = keyedRng(...keys);
  expect(words.map(() => rng.uint32())).toEqual(words);
});

test.each(["seed", "epoch", "position"])(
  "first draws at neighbouring values of %s are independent",
  (name) => {
    const first = (value) => {
      const { seed = 0, epoch = 0, position = 0 } = { [name]: value };
      return keyedRng(seed, epoch, position).uint32();
    };
    for (const shift of [0, 14, 28]) {
      const nibble = (value) => (first(value) >>> shift) & 15;
      expectShares(tally(256, 30_000, (pair) => nibble(2 * pair) * 16 + nibble(2 * pair + 1)));
    }
  },
);

test("no two combinations of keys share their draws", () => {
  const values = [0, 1, 2, 3, 4, 5, 2 ** 31];
  const wide = [...values, 2 ** 32, 2 ** 32 + 1];
  const draws = [...wide, -1].flatMap((seed) =>
    values.flatMap((epoch) =>
      wide.flatMap((at) => [0, 1, 2].map((use) => keyedRng(seed, epoch, at, use).random())),
    ),
  );
  expect(new Set(draws).size).toBe(draws.length);
});

test("successive draws are even and independent", () => {
  const rng = keyedRng(1, 0, 0);
  expectShares(
    tally(343, 50_000, () => rng.int(0, 7) * 49 + (rng.int(-3, 4) + 3) * 7 + Math.floor(rng.uniform(0, 7))),
  );
});

test("int has no bias on a range close to 2^53", () => {
  const rng = keyedRng(2, 0, 0);
  expectShares(tally(6, 20_000, () => Math.floor(rng.int(0, 6 * 2 ** 50) / 2 ** 50)));
});

test("normal follows the normal distribution", () => {
  const rng = keyedRng(3, 0, 0);
  const counts = tally(6, 50_000, () =>
    Math.min(5, Math.max(0, Math.floor((rng.normal(10, 2) - 10) / 2) + 3)),
  );
  expectShares(counts, [0.02275, 0.13591, 0.34134, 0.34134, 0.13591, 0.02275]);
});

test("an empty range is refused", () => {
  expect(() => keyedRng(0, 0, 0).int(3, 3)).toThrow("low < high");
  expect(() => keyedRng(0, 0, 0).choice([])).toThrow("at least one");
});
