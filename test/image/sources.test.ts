import { rmSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { RECIPE } from "../../src/portable.ts";
import { Image } from "../../src/vision/image/image.ts";
import { kernel } from "../../src/vision/image/kernel.ts";
import {
  createImageCaches,
  readImage,
  resolveImageOptions,
  withImageSource,
} from "../../src/vision/image/open-image.ts";
import { planesToImage, wholeOf } from "../../src/vision/image/planes.ts";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, fixture, fixturePath } from "./pixels.ts";

const optionsFor = (options) => resolveImageOptions("test", options);
const RGB = optionsFor({});
const cachesOf = (count, cacheBytes) =>
  createImageCaches(count, { cacheBytes, jpegIndexBytes: count * 4096 });
const regionOf = (source, region) => kernel().scoped(() => planesToImage(source.toPlanes(region)));
const wholeDigest = (source) => digest(source.toImage());

function crop({ width: stride, channels, data }, { top, left, height, width }) {
  const rows = Array.from({ length: height }, (_, y) => {
    const start = ((top + y) * stride + left) * channels;
    return data.subarray(start, start + width * channels);
  });
  return new Image({ width, height, channels, data: Buffer.concat(rows) });
}

const regionsIn = ({ width, height }) =>
  fc
    .tuple(fc.nat(height - 1), fc.nat(height - 1), fc.nat(width - 1), fc.nat(width - 1))
    .map(([a, b, c, d]) => ({
      top: Math.min(a, b),
      left: Math.min(c, d),
      height: Math.abs(a - b) + 1,
      width: Math.abs(c - d) + 1,
    }));

async function expectRegionsToBeCrops(path, mode) {
  const whole = await readImage(path, { mode });
  const caches = cachesOf(1, 2 ** 20);
  for (const region of await fc.sample(regionsIn(whole), { seed: 1, numRuns: 12 })) {
    for (const input of [path, { path, index: 0, caches }]) {
      const part = await withImageSource(input, optionsFor({ mode }), (source) => regionOf(source, region));
      expect(digest(part)).toBe(digest(crop(whole, region)));
    }
  }
  expect(caches.pixels.usedBytes).toBeGreaterThan(0);
}

const REGION_FILES = Object.keys(expected.files).filter((name) =>
  /^(orientation|large|grey\.|rgba?\.png|prog)/.test(name),
);

test.each(REGION_FILES)("a region of %s is the crop of the whole, cached or not", async (name) => {
  for (const mode of ["rgb", "gray", "rgba"]) await expectRegionsToBeCrops(fixturePath(name), mode);
});

test("so is a narrow region of a wide image, which leaves the cache row by row", async () => {
  const pixels = new Uint8Array(4001 * 5 * 3).map((_, i) => i % 251);
  const folder = scratchFolder({ "wide.ppm": Buffer.concat([Buffer.from("P6 4001 5 255\n"), pixels]) });
  await expectRegionsToBeCrops(join(folder, "wide.ppm"), "rgb");
});

test.each([2, 3, 4, 5, 6, 7, 8])("orientation %i of a larger photo is libvips's", async (orientation) => {
  const raw = { width: 53, height: 37, channels: 3 };
  const pixels = new Uint8Array(53 * 37 * 3).map((_, i) => i % 251);
  const file = await sharp(pixels, { raw }).withMetadata({ orientation }).jpeg().toBuffer();
  const turned = await sharp(file, { ignoreIcc: true }).rotate().raw().toBuffer();
  expect(Buffer.from((await readImage(file)).data).equals(turned)).toBe(true);
  await expectRegionsToBeCrops(join(scratchFolder({ "turned.jpg": file }), "turned.jpg"), "rgb");
});

test("a baseline JPEG opens without a promise, and survives the opening of another", () => {
  const digests = withImageSource(fixturePath("rgb.jpg"), RGB, (outer) => [
    withImageSource(fixturePath("large.jpg"), RGB, wholeDigest),
    wholeDigest(outer),
  ]);
  expect(digests).toEqual([expected.files["large.jpg"].rgb, expected.files["rgb.jpg"].rgb]);
});

test("damage found while decoding names the file, and the caller's own errors pass untouched", async () => {
  const path = join(scratchFolder({ "cut.jpg": fixture("large.jpg").subarray(0, -100) }), "cut.jpg");
  for (const input of [path, { path, index: 0, caches: cachesOf(1, 2 ** 20) }]) {
    expect(() => withImageSource(input, RGB, (source) => regionOf(source, wholeOf(source)))).toThrow(
      `${path} could not be decoded`,
    );
  }
  const own = await readImage(new Uint8Array(0)).catch((error) => error);
  const rethrow = () => {
    throw own;
  };
  await expect(withImageSource(fixturePath("cmyk.jpg"), RGB, rethrow)).rejects.toBe(own);
});

describe("the pixel cache", () => {
  const names = ["orientation-6.jpg", "grey.jpg", "palette.gif", "lossy.webp", "large.jpg"];
  const rgb = names.map((name) => expected.files[name].rgb);
  const copies = () => scratchFolder(Object.fromEntries(names.map((name) => [name, fixture(name)])));
  const epoch = (folder, caches) =>
    Promise.all(
      names.map(async (name, index) =>
        withImageSource({ path: join(folder, name), index, caches }, RGB, wholeDigest),
      ),
    );

  test("a hit reads no file, on any thread's view of the cache", async () => {
    const folder = copies();
    const caches = cachesOf(names.length, 2 ** 20);
    const [attach, ...parts] = caches.pixels[RECIPE]({ sharesMemory: true });
    const elsewhere = { pixels: attach(...structuredClone(parts)) };
    expect(await epoch(folder, caches)).toEqual(rgb);
    rmSync(folder, { recursive: true });
    expect(await epoch(folder, elsewhere)).toEqual(rgb);
  });

  test("what does not fit the budget is decoded each time", async () => {
    const folder = copies();
    const caches = cachesOf(names.length, 8000);
    expect(await epoch(folder, caches)).toEqual(rgb);
    expect(await epoch(folder, caches)).toEqual(rgb);
    rmSync(join(folder, "large.jpg"));
    await expect(epoch(folder, caches)).rejects.toThrow("large.jpg does not exist");
  });

  test("changing the pixels that it gave does not change it", () => {
    const file = { path: fixturePath("large.jpg"), index: 0, caches: cachesOf(1, 2 ** 20) };
    withImageSource(file, RGB, (source) => {
      source.toImage().data.fill(0);
      kernel().scoped(() => {
        const { pointer, planeStride } = source.toPlanes(wholeOf(source));
        kernel().bytes.fill(0, pointer, pointer + planeStride);
      });
    });
    expect(withImageSource(file, RGB, wholeDigest)).toBe(expected.files["large.jpg"].rgb);
  });

  test("each reduced size of a rotated photo is the same with and without it", () => {
    const path = fixturePath("orientation-6.jpg");
    const file = { path, index: 0, caches: cachesOf(1, 2 ** 20) };
    const sizes = (input) =>
      withImageSource(input, optionsFor({ reducedDecode: true }), (source) =>
        [source, source.reduced(2), source.reduced(4), source.reduced(8)].map(wholeDigest),
      );
    const plain = sizes(path);
    expect(plain.map((text) => text.split(" ")[0])).toEqual(["13x21x3", "7x11x3", "4x6x3", "2x3x3"]);
    expect([sizes(file), sizes(file)]).toEqual([plain, plain]);
    expect(withImageSource(path, RGB, (source) => source.reduced)).toBeUndefined();
  });
});
