import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { Tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";
import { expect } from "vitest";

/** Cases with torchvision's results, from fixtures/make.py. */
export const casesOf = (name) =>
  JSON.parse(readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8")).cases;

function level(seed, c, y, x) {
  const noise = x * x * 31 + y * y * 57 + x * y * 11 + (c + 1) * (x * 7 + y * 13 + seed) * 29;
  const ramp = x * 3 + y * 2 + c * 40 + seed;
  const value = [noise, ramp, c * 90 + seed][(Math.floor(x / 5) + Math.floor(y / 4)) % 3] % 256;
  return seed % 2 ? value : (value >> 1) + 40;
}

/** The picture that fixtures/make.py gave torchvision. `kind` is "image" or a dtype. */
export function picture(kind, seed, channels, height, width) {
  const data = new ({ float32: Float32Array, float64: Float64Array }[kind] ?? Uint8Array)(
    channels * height * width,
  );
  const white = kind.startsWith("float") ? 255 : 1;
  for (let c = 0; c < channels; c++) {
    for (let i = 0; i < height * width; i++) {
      const at = kind === "image" ? i * channels + c : c * height * width + i;
      data[at] = level(seed, c, Math.floor(i / width), i % width) / white;
    }
  }
  if (kind === "image") return new Image({ width, height, channels, data });
  return new Tensor(data, [channels, height, width], kind);
}

export function transformOf({ transform, args, params }) {
  return params ? T[transform](...args).withParams(params) : T[transform](...args);
}

export function largestDifference(actual, expected) {
  expect(actual.length).toBe(expected.length);
  return Array.from(actual).reduce((most, value, i) => Math.max(most, Math.abs(value - expected[i])), 0);
}

/** Bytes must be equal, and floats within 1e-6. */
export function expectResult(actual, { shape, digest, floats }, label = "") {
  expect(actual.shape ?? [actual.channels, actual.height, actual.width], label).toEqual(shape);
  if (digest) {
    expect(createHash("sha256").update(actual.data).digest("hex").slice(0, 16), label).toBe(digest);
  } else {
    const expected = new Float32Array(Uint8Array.from(Buffer.from(floats, "base64")).buffer);
    expect(largestDifference(actual.data, expected), label).toBeLessThanOrEqual(1e-6);
  }
}
