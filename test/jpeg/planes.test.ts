import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Image } from "../../src/vision/image/image.ts";
import { kernel } from "../../src/vision/image/kernel.ts";
import { imageToPlanes, planesToImage } from "../../src/vision/image/planes.ts";
import { cropOf, digest, regionIn } from "./samples.ts";

test("a region of an image becomes planes, and those become its crop", async () => {
  const side = fc.integer({ min: 1, max: 300 });
  const corners = fc.array(fc.nat(999), { minLength: 4, maxLength: 4 });
  const property = fc.property(
    side,
    side,
    fc.integer({ min: 1, max: 4 }),
    corners,
    (width, height, channels, crop) => {
      const data = new Uint8Array(width * height * channels).map((_, i) => Math.imul(i, 0x9e3779b1) >>> 24);
      const image = new Image({ width, height, channels, data });
      const region = regionIn(image, crop);
      const expected = cropOf(image, region);
      kernel().scoped(() => {
        const planes = imageToPlanes(image, region);
        const { bytes } = kernel();
        const read = expected.data.map((_, i) => {
          const pixel = Math.floor(i / channels);
          const row = planes.pointer + Math.floor(pixel / region.width) * planes.rowStride;
          return bytes[row + (i % channels) * planes.planeStride + (pixel % region.width)];
        });
        expect(digest({ data: read })).toBe(digest(expected));
        expect(digest(planesToImage(planes))).toBe(digest(expected));
      });
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 150, examples: [[300, 300, 3, [1, 1, 298, 298]]] });
});

test("allocations are aligned, apart, and survive the memory's growth", () => {
  const memory = kernel();
  const first = memory.allocate(3);
  memory.bytes.set([1, 2, 3], first);
  const second = memory.allocate(5_000_000);
  expect([first % 64, second % 64]).toEqual([0, 0]);
  expect(second - first).toBeGreaterThanOrEqual(3 + 128);
  expect(memory.bytes.length).toBeGreaterThanOrEqual(second + 5_000_064);
  expect([...memory.bytes.subarray(first, first + 3)]).toEqual([1, 2, 3]);
});

test("a scope frees what it allocated, even when it throws", () => {
  const memory = kernel();
  const pointer = memory.scoped(() => memory.allocate(100));
  const tooMuch = () => memory.scoped(() => [memory.allocate(100), memory.allocate(2 ** 31)]);
  expect(tooMuch).toThrow(expect.objectContaining({ code: "IMAGE_TOO_LARGE" }));
  expect(memory.allocate(100)).toBe(pointer);
});
