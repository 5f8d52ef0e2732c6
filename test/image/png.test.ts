import { constants, deflateSync, inflateSync } from "node:zlib";
import * as fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { kernel } from "../../src/vision/image/kernel.ts";
import { resolveImageOptions, withImageSource } from "../../src/vision/image/open-image.ts";
import { inflate } from "../../src/vision/image/png/inflate.ts";
import { cropOf, decodeCrop, regionIn } from "../jpeg/samples.ts";
import { sha256 } from "./pixels.ts";
import { png } from "./png-writer.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 500);

const unpacked = (...parts) =>
  kernel().scoped(() => {
    const { pointer, length } = inflate(parts, 0);
    return Buffer.from(kernel().bytes.slice(pointer, pointer + length));
  });

/** Bytes in which each bit is set half as often as the one below it, so some codes are very long. */
function skewed(length, seed) {
  let state = seed | 1;
  return Uint8Array.from({ length }, () => {
    state = Math.imul(state, 1_664_525) + 1_013_904_223;
    return Math.clz32(state) * 7 + ((state >> 9) & 1);
  });
}

const pieces = fc.oneof(
  fc.uint8Array({ maxLength: 300 }),
  fc.tuple(fc.nat(9000), fc.nat()).map(([length, seed]) => skewed(length, seed)),
  fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 40, size: "max" }), fc.nat(900))
    .map(([pattern, length]) => Buffer.alloc(length, pattern)),
);
const streams = fc
  .record({
    parts: fc.array(pieces, { maxLength: 6 }),
    level: fc.constantFrom(0, 1, 6, 9),
    memLevel: fc.constantFrom(1, 9),
    strategy: fc.nat(constants.Z_FIXED),
  })
  .map(({ parts, ...options }) => deflateSync(Buffer.concat([...parts, ...parts.slice(0, 1)]), options));

test("the inflater gives what zlib gives, wherever its input is split", async () => {
  const property = fc.property(streams, fc.nat(), (stream, split) => {
    const at = split % stream.length;
    expect(sha256(unpacked(stream.subarray(0, at), stream.subarray(at)))).toBe(sha256(inflateSync(stream)));
  });
  await fc.assert(property, { seed: 1, numRuns: RUNS });
});

const byZlib = (stream) => inflateSync(stream, { finishFlush: constants.Z_SYNC_FLUSH, windowBits: 15 });

function expectStartOf(expected, found) {
  // Literals are read in pairs, so the last before a cut may be missing.
  expect([0, 1]).toContain(expected.length - found.length);
  expect(sha256(found)).toBe(sha256(expected.subarray(0, found.length)));
}

test("it gives as much of a cut stream as zlib does", async () => {
  const property = fc.property(streams, fc.nat(), (whole, cut) => {
    const stream = whole.subarray(0, 1 + (cut % whole.length));
    expectStartOf(byZlib(stream), unpacked(stream));
  });
  await fc.assert(property, { seed: 1, numRuns: RUNS });
});

test("it refuses the changed streams that zlib refuses, and no others", async () => {
  const seen = { bytes: 0, errors: 0 };
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(60), fc.nat()), fc.nat(7)), { minLength: 1, maxLength: 2 });
  const property = fc.property(streams, edits, (whole, flips) => {
    const stream = Buffer.concat([whole, Buffer.alloc(40, 0x55)]);
    for (const [at, bit] of flips) stream[at % whole.length] ^= 1 << bit;
    try {
      byZlib(stream);
    } catch {
      seen.errors++;
      expect(() => unpacked(stream)).toThrow("compressed data is broken");
      return;
    }
    seen.bytes++;
    expectStartOf(byZlib(stream), unpacked(stream));
  });
  await fc.assert(property, { seed: 1, numRuns: 3 * RUNS });
  expect(Math.min(seen.bytes, seen.errors)).toBeGreaterThan(RUNS / 50);
});

test.each([
  ["grey", 0, 8, 1],
  ["grey and alpha", 4, 8, 2],
  ["RGB", 2, 8, 3],
  ["RGBA", 6, 8, 4],
  ["16-bit RGB", 2, 16, 3],
  ["16-bit RGBA", 6, 16, 4],
])(
  "any region of %s rows, under any mix of filters, has libvips's pixels",
  async (_, colorType, depth, channels) => {
    const options = resolveImageOptions("test", { mode: "unchanged" });
    const cases = fc.record({
      width: fc.integer({ min: 1, max: 50 }),
      filters: fc.array(fc.oneof(fc.nat(4), fc.constant(0)), { minLength: 1, maxLength: 50, size: "max" }),
      noise: fc.uint8Array({ minLength: 97, maxLength: 97 }),
      corners: fc.array(fc.nat(999), { minLength: 4, maxLength: 4 }),
    });
    for (const { width, filters, noise, corners } of await fc.sample(cases, { seed: 1, numRuns: 25 })) {
      const rowOf = (y) => Buffer.alloc((width * channels * depth) / 8, noise.subarray(y));
      const rows = filters.map((filter, y) => Buffer.concat([Buffer.of(filter), rowOf(y)]));
      const file = png({ width, depth, colorType, rows });
      const rgb = await sharp(file).raw().toBuffer();
      const data = channels > 2 ? rgb : rgb.filter((_, i) => i % (channels + 2) > 1);
      const whole = { width, height: rows.length, channels, data };
      for (const region of [regionIn(whole, corners), { ...whole, top: 0, left: 0 }]) {
        const found = withImageSource(file, options, (source) => decodeCrop(source, region));
        expect(sha256(found.data)).toBe(sha256(cropOf(whole, region).data));
      }
    }
  },
);

test("damage below a crop is an error all the same", () => {
  const rows = Array.from({ length: 40 }, (_, y) => Buffer.of(y === 39 ? 5 : 0, y));
  const corner = (source) => decodeCrop(source, { top: 0, left: 0, height: 1, width: 1 });
  expect(() => withImageSource(png({ width: 1, rows }), resolveImageOptions("test"), corner)).toThrow(
    "unknown filter 5",
  );
});

test.each([1, 2, 4])("any region of %i-bit grey has libvips's pixels", async (depth) => {
  const options = resolveImageOptions("test", { mode: "gray" });
  for (const width of [1, 7, 16, 17, 63, 64, 65, 200]) {
    const byteAt = (y, i) => (i === 0 ? y % 5 : y * 89 + i * 151);
    const rows = Array.from({ length: 20 }, (_, y) =>
      Buffer.alloc(1 + Math.ceil((width * depth) / 8)).map((_, i) => byteAt(y, i)),
    );
    const file = png({ width, depth, rows });
    const whole = {
      width,
      height: 20,
      channels: 1,
      data: await sharp(file).extractChannel(0).raw().toBuffer(),
    };
    expect(sha256(withImageSource(file, options, (source) => source.toImage()).data)).toBe(
      sha256(whole.data),
    );
    const region = regionIn(whole, [3, 37, 9, 101]);
    const found = withImageSource(file, options, (source) => decodeCrop(source, region));
    expect(sha256(found.data)).toBe(sha256(cropOf(whole, region).data));
  }
});
