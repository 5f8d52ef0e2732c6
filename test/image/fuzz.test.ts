import { readImage } from "batchmill/vision";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { digest, expected, fixture } from "./pixels.ts";
import { crcOf } from "./png-writer.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 500);
const HEADER_BYTES = 64;

const mutations = fc.record({
  edits: fc.array(
    fc.record({
      inHeader: fc.boolean(),
      at: fc.nat(),
      value: fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff)),
    }),
    { maxLength: 4 },
  ),
  cut: fc.option(fc.nat(), { freq: 2 }),
  options: fc.record({
    mode: fc.constantFrom("rgb", "gray", "rgba", "palette", "unchanged"),
    allowTruncated: fc.boolean(),
    maxPixels: fc.constant(2 ** 18),
  }),
});

function mutate(name, { edits, cut }) {
  const bytes = fixture(name);
  for (const { inHeader, at, value } of edits) bytes[at % (inHeader ? HEADER_BYTES : bytes.length)] = value;
  // Otherwise its checksum would stop every changed header before the reader saw it.
  if (name.endsWith(".png")) bytes.set(crcOf(bytes.subarray(12, 29)), 29);
  return cut === null ? bytes : bytes.subarray(0, cut % bytes.length);
}

test.each([
  ["PNG", /png$/, RUNS],
  ["GIF", /gif$/, RUNS],
  ["BMP", /bmp$/, RUNS],
  ["PNM", /p.m$/, RUNS],
  ["JPEG", /jpg$/, RUNS / 2],
  ["WebP or TIFF", /(webp|tif)$/, RUNS / 4],
])(
  "a mutated %s gives a named error or pixels, which owe nothing to earlier images",
  async (_, pattern, numRuns) => {
    const names = Object.keys(expected.files).filter((name) => pattern.test(name));
    const outcomes = new Set();
    const property = fc.property(fc.constantFrom(...names), mutations, async (name, mutation) => {
      const bytes = mutate(name, mutation);
      const result = await readImage(bytes, mutation.options).catch((error) => error);
      outcomes.add(result.code ?? "pixels");
      if (result instanceof Error) {
        expect(result.code, result.stack).toMatch(/^IMAGE_/);
        expect(result.message).toMatch(/^An image of \d+ bytes could not be decoded: /);
      } else {
        await readImage(fixture("large.jpg"));
        expect(digest(await readImage(bytes, mutation.options))).toBe(digest(result));
      }
    });
    await fc.assert(property, { seed: 1, numRuns });
    expect([...outcomes]).toEqual(expect.arrayContaining(["pixels", "IMAGE_DAMAGED"]));
  },
);
