import { Tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";
import { describe, expect, test } from "vitest";
import { casesOf, expectResult, picture, transformOf } from "./pictures.ts";

const cases = casesOf("pixels");

describe.each([...new Set(cases.map(({ title }) => title))])("%s", (title) => {
  test("gives torchvision's result, and leaves its input alone", () => {
    for (const entry of cases.filter((other) => other.title === title)) {
      const input = picture(...entry.source);
      const label = JSON.stringify([entry.source, entry.args, entry.params]);
      const result = transformOf(entry)(input);
      expectResult(result, entry, label);
      expect(result.dtype, label).toBe(input.dtype);
      expect(Buffer.from(input.data.buffer).equals(Buffer.from(picture(...entry.source).data.buffer))).toBe(
        true,
      );
    }
  });
});

const only = (name, magnitude = 0) => T.randAugment().withParams({ operations: [{ name, magnitude }] });

test("colour operations keep alpha, and treat the other channels as they would without it", () => {
  const rgba = picture("image", 4, 4, 21, 19);
  const channelsOf = (image, wanted) => image.data.filter((_, i) => wanted(i % 4));
  const rgb = new Image({ width: 19, height: 21, channels: 3, data: channelsOf(rgba, (c) => c < 3) });
  for (const transform of [
    T.colorJitter().withParams({ hue: 0.2 }),
    T.randomGrayscale({ p: 1 }),
    only("posterize", 3),
    only("solarize", 0.5),
    only("autoContrast"),
    only("equalize"),
  ]) {
    const result = transform(rgba);
    expect(channelsOf(result, (c) => c === 3)).toEqual(channelsOf(rgba, (c) => c === 3));
    expect(channelsOf(result, (c) => c < 3)).toEqual(transform(rgb).data);
  }
});

test("autoContrast and equalize leave a flat picture as it is", () => {
  const flat = new Image({ width: 40, height: 30, channels: 3, data: new Uint8Array(3600).fill(77) });
  expect(only("autoContrast")(flat)).toEqual(flat);
  expect(only("equalize")(flat)).toEqual(flat);
});

test("a tensor with leading axes is treated picture by picture, with one draw", () => {
  const clip = new Tensor(picture("float32", 2, 6, 9, 11).data, [2, 3, 9, 11], "float32");
  for (const transform of [
    T.colorJitter().withParams({ contrast: 0.3, hue: 0.1 }),
    T.grayscale(),
    T.randomRotation([20, 20], { fill: [0.1, 0.2, 0.3], expand: true }),
    T.randomErasing({ value: [1, 2, 3] }).withParams({ region: { top: 1, left: 2, height: 3, width: 4 } }),
  ]) {
    for (const frame of [0, 1]) expect(transform(clip).get(frame)).toEqual(transform(clip.get(frame)));
  }
});

test("an image moved wholly out of view is all fill", () => {
  const params = { angle: 10, translate: [1e9, -1e12], scale: 1e-9, shear: [89.999, 0] };
  for (const interpolation of ["nearest", "bilinear", "bicubic"]) {
    const { data } = T.randomAffine(0, { interpolation, fill: 9 }).withParams(params)(
      picture("image", 1, 3, 20, 30),
    );
    expect(new Set(data)).toEqual(new Set([9]));
  }
});
