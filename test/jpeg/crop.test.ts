import * as fc from "fast-check";
import { expect, test } from "vitest";
import { SharedStore } from "../../src/datasets/shared-store.ts";
import {
  cropOf,
  decodeCrop,
  digest,
  fixtures,
  markerAt,
  open,
  regionIn,
  sample,
  scanStart,
} from "./samples.ts";

const names = Object.keys(fixtures.files);
const corners = fc.array(fc.nat(999), { minLength: 4, maxLength: 4 });
const CORNER = { top: 0, left: 0, height: 1, width: 1 };
const FAR_CORNER = { top: 60, left: 70, height: 7, width: 13 };
const newEntryPoints = (maxBytes = 4096) => ({ store: SharedStore.create(1, maxBytes), index: 0 });

/** A valid file of any smaller size: the same MCUs, wrapped differently, and the rest to spare. */
function resized(bytes, height, width) {
  const frame = Math.max(markerAt(bytes, 0xc0), markerAt(bytes, 0xc1));
  bytes.writeUInt16BE(height, frame + 5);
  bytes.writeUInt16BE(width, frame + 7);
  return bytes;
}

test.each(names)(
  "%s: a cropped decode is the crop of a whole decode, at any size and scale",
  async (name) => {
    const property = fc.property(
      fc.integer({ min: 1, max: 67 }),
      fc.integer({ min: 1, max: 83 }),
      fc.constantFrom(1, 1, 1, 2, 4, 8),
      fc.constantFrom(0, 48, 80, 4096),
      fc.array(corners, { minLength: 3, maxLength: 3 }),
      (height, width, factor, budget, crops) => {
        const bytes = resized(sample(name), height, width);
        const scaled = (source) => (factor === 1 ? source : source.reduced(factor));
        const whole = scaled(open(bytes, { reducible: true })).toImage();
        const entryPoints = budget ? newEntryPoints(budget) : undefined;
        for (const crop of crops) {
          const region = regionIn(whole, crop);
          // Leaves other pixels in the kernel's memory, where a row that was not decoded would show them.
          open(sample("rgb")).toImage();
          const source = scaled(open(bytes, { reducible: true, entryPoints }));
          expect(digest(decodeCrop(source, region))).toBe(digest(cropOf(whole, region)));
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 100 });
  },
);

test.each(Object.keys(fixtures.progressive))(
  "%s: a cropped decode is the crop of a whole decode",
  async (name) => {
    const whole = open(sample(name)).toImage();
    for (const crop of await fc.sample(corners, { seed: 1, numRuns: 60 })) {
      const region = regionIn(whole, crop);
      open(sample("progressive rgb")).toImage();
      expect(digest(decodeCrop(open(sample(name)), region))).toBe(digest(cropOf(whole, region)));
    }
  },
);

test("the first decode stores entry points, whatever its crop, and later ones start from them", () => {
  const bytes = sample("ycc-1x1");
  const [byCorner, byWhole] = [newEntryPoints(), newEntryPoints()];
  decodeCrop(open(bytes, { entryPoints: byCorner }), CORNER);
  const whole = open(bytes, { entryPoints: byWhole }).toImage();
  expect(byCorner.store.get(0).length).toBeGreaterThan(100);
  expect(byCorner.store.get(0)).toEqual(byWhole.store.get(0));

  // Spoiling the last entry's predictors shows that it is in use.
  byCorner.store.get(0).fill(1, -6);
  const spoiled = decodeCrop(open(bytes, { entryPoints: byCorner }), {
    top: 66,
    left: 82,
    height: 1,
    width: 1,
  });
  expect(spoiled.data).not.toEqual(whole.data.slice(-3));
});

test("a small budget gives every file sparser entry points", () => {
  const store = SharedStore.create(5, 5 * 64);
  for (let index = 0; index < 5; index++) {
    decodeCrop(open(sample("ycc-1x1"), { entryPoints: { store, index } }), CORNER);
    expect(store.get(index).length).toBeLessThanOrEqual(64);
  }
});

test("entry points are not used for a file that has changed in any byte", () => {
  const bytes = sample("ycc-1x1");
  const entryPoints = newEntryPoints();
  open(bytes, { entryPoints }).toImage();
  const outcome = (changed, options) => {
    try {
      return digest(decodeCrop(open(changed, options), FAR_CORNER));
    } catch (error) {
      return error.message;
    }
  };
  for (let at = scanStart(bytes); at < bytes.length; at++) {
    const changed = Buffer.from(bytes);
    changed[at] ^= 1 << (at % 8);
    expect(outcome(changed, { entryPoints })).toBe(outcome(changed, {}));
  }
});

test("a truncated file that was tolerated once is still an error for a reader that does not", () => {
  const bytes = Buffer.concat([sample("ycc-1x1").subarray(0, -20), Buffer.of(0xff, 0xd9)]);
  const entryPoints = newEntryPoints();
  open(bytes, { entryPoints, allowTruncated: true }).toImage();
  expect(() => decodeCrop(open(bytes, { entryPoints }), CORNER)).toThrow("breaks off");
});

test("only a reducible source can be reduced", () => {
  expect(open(sample("grey")).reduced).toBeUndefined();
});

test.each(fixtures.reduced)(
  "$name reduced by $factor is about as near the mean pixels as Pillow's draft",
  ({ name, factor, error }) => {
    const source = open(sample(name), { reducible: true });
    const whole = source.toImage();
    const small = source.reduced(factor).toImage();
    expect([small.height, small.width]).toEqual([Math.ceil(67 / factor), Math.ceil(83 / factor)]);
    const errors = [];
    for (let y = 0; y < small.height - 1; y++) {
      for (let x = 0; x < small.width - 1; x++) {
        const { data } = cropOf(whole, { top: y * factor, left: x * factor, height: factor, width: factor });
        for (let c = 0; c < 3; c++) {
          const mean = data.reduce((sum, value, i) => (i % 3 === c ? sum + value : sum), 0) / factor ** 2;
          errors.push(Math.abs(small.data[(y * small.width + x) * 3 + c] - mean));
        }
      }
    }
    expect(errors.reduce((sum, value) => sum + value) / errors.length).toBeLessThan(error + 1);
  },
);
