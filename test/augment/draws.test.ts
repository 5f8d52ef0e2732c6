import { sampleContext, Tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { casesOf, picture } from "./pictures.ts";

const DRAWS = 20_000;
/** Four standard deviations of the difference between two shares of 20,000 draws each. */
const TOLERANCE = 0.02;

function drawMany(transform, size = [32, 32], count = DRAWS) {
  const context = sampleContext({ seed: 1 });
  return Array.from({ length: count }, () => transform.drawParams(size, context));
}

const shareOf = (items, holds) => items.filter(holds).length / items.length;

test.each(casesOf("distributions"))("$transform $args draws as torchvision does", (entry) => {
  const draws = drawMany(T[entry.transform](...entry.args), entry.size);
  for (const [field, points] of Object.entries(entry.points)) {
    // The fixture has float32 draws, and −1 for a region that is absent.
    const values = draws.map((params) =>
      Math.fround(field.split(".").reduce((at, key) => at?.[key], params) ?? -1),
    );
    for (const [mark, share] of points) {
      expect(Math.abs(shareOf(values, (value) => value <= mark) - share), `${field} ≤ ${mark}`).toBeLessThan(
        TOLERANCE,
      );
    }
  }
});

test("the default probabilities are torchvision's", () => {
  expect(shareOf(drawMany(T.randomGrayscale()), (params) => params.grayscale)).toBeCloseTo(0.1, 1.7);
  expect(shareOf(drawMany(T.randomErasing()), (params) => params.region)).toBeCloseTo(0.5, 1.7);
});

test("colorJitter draws each of the 24 orders equally often, and only what it was asked for", () => {
  const draws = drawMany(T.colorJitter({ contrast: 0.2, hue: 0, saturation: [1, 1] }));
  expect(Object.keys(draws[0])).toEqual(["order", "contrast"]);
  const orders = draws.map(({ order }) => order.join());
  expect(new Set(orders).size).toBe(24);
  for (const order of new Set(orders))
    expect(shareOf(orders, (other) => other === order)).toBeCloseTo(1 / 24, 2);
});

const magnitudesOf = (operations, name) =>
  new Set(operations.filter((operation) => operation.name === name).map(({ magnitude }) => magnitude));
const withSigns = (bins, signed) => new Set(signed ? bins.flatMap((bin) => [bin, 0 - bin]) : bins);

test.each(casesOf("magnitudes"))("$transform with $bins bins has torchvision's magnitudes", (entry) => {
  const { transform, bins: numMagnitudeBins, size, operations } = entry;
  const isFixed = transform === "randAugment";
  for (let bin = 0; bin < (isFixed ? numMagnitudeBins : 1); bin++) {
    const options = isFixed ? { numMagnitudeBins, magnitude: bin } : { numMagnitudeBins };
    const drawn = drawMany(T[transform](options), size, isFixed ? 300 : DRAWS).flatMap(
      (params) => params.operations,
    );
    for (const [name, { bins, signed }] of Object.entries(operations)) {
      expect(magnitudesOf(drawn, name), name).toEqual(withSigns(isFixed ? [bins[bin]] : bins, signed));
    }
  }
});

test.each([
  ["randAugment", 2],
  ["trivialAugmentWide", 1],
])("%s draws %i of the 14 operations, evenly and with either sign", (transform, count) => {
  const operations = drawMany(T[transform]()).flatMap((params) => params.operations);
  expect(operations.length).toBe(count * DRAWS);
  for (const name of Object.keys(casesOf("magnitudes")[0].operations)) {
    expect(shareOf(operations, (operation) => operation.name === name)).toBeCloseTo(1 / 14, 1.8);
  }
  const turns = operations.filter(({ name, magnitude }) => name === "rotate" && magnitude !== 0);
  expect(shareOf(turns, ({ magnitude }) => magnitude < 0)).toBeCloseTo(0.5, 1);
});

test("randAugment's default strength is bin 9 of 31", () => {
  const operations = drawMany(T.randAugment(), [32, 32], 300).flatMap((params) => params.operations);
  expect(magnitudesOf(operations, "rotate")).toEqual(new Set([9, -9]));
});

test("randomErasing's noise is standard normal, and new for each sample", () => {
  const blank = new Tensor(new Float32Array(3 * 100 * 100).fill(9), [3, 100, 100], "float32");
  const erase = T.randomErasing({ p: 1, scale: [0.3, 0.5], value: "random" });
  const [noise, other] = [0, 1].map((seed) =>
    erase(blank, sampleContext({ seed })).data.filter((value) => value !== 9),
  );
  expect(shareOf(noise, (value) => value < 0)).toBeCloseTo(0.5, 1.4);
  expect(shareOf(noise, (value) => Math.abs(value) < 1)).toBeCloseTo(0.683, 1.4);
  expect(noise[0]).not.toBe(other[0]);
});

test("a tiny alpha still gives weights from 0 to 1", () => {
  const weights = drawMany(T.mixUp({ alpha: 1e-4 }), [1, 1], 2000).map(({ lambda }) => lambda);
  expect(weights.every((weight) => weight >= 0 && weight <= 1)).toBe(true);
  expect(shareOf(weights, (weight) => weight < 0.5)).toBeCloseTo(0.5, 1);
});

test.each([
  ["colorJitter", T.colorJitter({ brightness: 0.4, contrast: 0.4, saturation: 0.4, hue: 0.1 })],
  ["randomGrayscale", T.randomGrayscale({ p: 0.5 })],
  ["randomRotation", T.randomRotation(90, { expand: true })],
  ["randomAffine", T.randomAffine(30, { translate: [0.2, 0.2], scale: [0.8, 1.2], shear: 10 })],
  ["randomErasing", T.randomErasing({ value: "random" })],
  ["randAugment", T.randAugment()],
  ["trivialAugmentWide", T.trivialAugmentWide()],
])("%s applies what drawParams gives, also after a trip through JSON", (_name, transform) => {
  for (const input of [picture("image", 3, 3, 14, 19), picture("float32", 3, 3, 14, 19)]) {
    for (let seed = 0; seed < 12; seed++) {
      const params = JSON.parse(JSON.stringify(transform.drawParams([14, 19], sampleContext({ seed }))));
      expect(transform.withParams(params)(input)).toEqual(transform(input, sampleContext({ seed })));
    }
  }
});
