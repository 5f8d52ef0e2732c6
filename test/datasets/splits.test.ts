import { stratifiedSplit } from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";

test("each part has its exact size, and every class's share to within one sample", async () => {
  const labelsAndCuts = fc.tuple(
    fc.array(fc.nat(9), { minLength: 1, maxLength: 60 }),
    fc.array(fc.nat(60), { maxLength: 4 }),
  );
  const property = fc.property(labelsAndCuts, fc.nat(), ([labels, cuts], seed) => {
    const ends = [0, ...cuts.map((cut) => cut % labels.length).sort((a, b) => a - b), labels.length];
    const sizes = ends.slice(1).map((end, at) => end - ends[at]);
    const parts = stratifiedSplit(labels, sizes, { labels, seed });
    expect(parts.map(({ length }) => length)).toEqual(sizes);
    expect(parts.flatMap(({ indices }) => indices).sort((a, b) => a - b)).toEqual([...labels.keys()]);
    for (const { indices } of parts) {
      for (const label of new Set(labels)) {
        const share = (labels.filter((each) => each === label).length * indices.length) / labels.length;
        expect(Math.abs(indices.filter((index) => labels[index] === label).length - share)).toBeLessThan(1);
      }
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a dataset's targets are the default labels, and the seed decides the split", () => {
  const dataset = {
    length: 100,
    get: (index) => index,
    targets: Int32Array.from({ length: 100 }, (_, at) => Number(at < 10)),
  };
  const held = (seed) => stratifiedSplit(dataset, [0.8, 0.2], { seed })[1].indices;
  expect(held(0).filter((index) => index < 10)).toHaveLength(2);
  expect(held(0)).toEqual(held(0));
  expect(held(0)).not.toEqual(held(1));
});

test("labels must be one plain value for each sample", () => {
  expect(() => stratifiedSplit([1, 2], [1, 1])).toThrow(/the class of each of the 2 samples/);
  expect(() => stratifiedSplit([1, 2], [1, 1], { labels: [[1], [1]] })).toThrow(
    /a number, a string or a boolean/,
  );
});
