import { readFileSync } from "node:fs";
import { sampleContext, tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { digest, picture, summary, torchvision, transformOf } from "./pictures.ts";

for (const group of new Set(torchvision.cases.map((entry) => entry.group))) {
  test(`${group}: the result is torchvision's`, () => {
    for (const entry of torchvision.cases.filter((entry) => entry.group === group)) {
      const { input, steps, boxes, maskShape, tolerance, expected } = entry;
      const image = picture(...input);
      const sample = boxes
        ? { image, boxes: tensor(boxes, undefined, "float32"), masks: picture("uint8", maskShape) }
        : image;
      const result = T.compose(steps.map(transformOf))(sample);
      const label = JSON.stringify([input, steps]);
      if (!tolerance) {
        expect.soft(summary(result), label).toEqual(expected);
        continue;
      }
      expect.soft([result.dtype, result.shape], label).toEqual([expected.kind, expected.shape]);
      const errors = expected.values.map((value, index) => Math.abs(value - result.data[index]));
      expect.soft(Math.max(...errors), label).toBeLessThanOrEqual(tolerance);
    }
  });
}

testWithShared(
  "resize, then centerCrop, gives Pillow's digests of real photos with all six filters",
  async () => {
    const reference = JSON.parse(
      readFileSync(sharedPath("reference/pillow.json"), "utf8"),
    ).resize256CenterCrop224;
    expect(Object.keys(reference)).not.toHaveLength(0);
    for (const [file, digests] of Object.entries(reference)) {
      for (const [interpolation, expected] of Object.entries(digests)) {
        const evaluate = T.compose([T.decode(), T.resize(256, { interpolation }), T.centerCrop(224)]);
        expect(digest((await evaluate(sharedPath("data", file))).data), `${file}, ${interpolation}`).toBe(
          expected,
        );
      }
    }
  },
);

// With 40,000 draws on each side, equal distributions differ by more than this about once in a million.
const DRAWS = 40_000;
const LARGEST_GAP = 0.019;

test.each(torchvision.draws)("$step draws as torchvision does for $size", ({ step, size, fields }) => {
  const transform = transformOf(step);
  const context = sampleContext({ seed: 0 });
  const draws = Array.from({ length: DRAWS }, () => transform.drawParams(size, context));
  for (const [field, points] of Object.entries(fields)) {
    for (const [value, share] of points) {
      const ours = draws.filter((params) => params[field] <= value).length / DRAWS;
      expect(Math.abs(ours - share), `${field} ≤ ${value}`).toBeLessThan(LARGEST_GAP);
    }
  }
});

const step = T.centerCrop(1);

test.each([
  ["a horizontal flip", T.randomHorizontalFlip(), { false: 0.5, true: 0.5 }],
  ["a vertical flip", T.randomVerticalFlip({ p: 0.2 }), { false: 0.8, true: 0.2 }],
  ["a certain flip", T.randomVerticalFlip({ p: 1 }), { true: 1 }],
  ["randomApply", T.randomApply([step], { p: 0.3 }), { false: 0.7, true: 0.3 }],
  ["an even choice", T.randomChoice([step, step]), { 0: 0.5, 1: 0.5 }],
  ["a weighted choice", T.randomChoice([step, step, step], { p: [1, 0, 3] }), { 0: 0.25, 2: 0.75 }],
  [
    "randomOrder",
    T.randomOrder([step, step, step]),
    Object.fromEntries(["0,1,2", "0,2,1", "1,0,2", "1,2,0", "2,0,1", "2,1,0"].map((order) => [order, 1 / 6])),
  ],
])("%s has the stated probabilities", (_name, transform, shares) => {
  const context = sampleContext({ seed: 0 });
  const seen = {};
  for (let draw = 0; draw < DRAWS; draw++) {
    const outcome = String(Object.values(transform.drawParams([8, 8], context)));
    seen[outcome] = (seen[outcome] ?? 0) + 1 / DRAWS;
  }
  expect(Object.keys(seen).sort()).toEqual(Object.keys(shares));
  for (const outcome in shares) expect(Math.abs(seen[outcome] - shares[outcome])).toBeLessThan(0.012);
});
