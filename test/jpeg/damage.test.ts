import * as fc from "fast-check";
import { expect, test } from "vitest";
import { SharedStore } from "../../src/datasets/shared-store.ts";
import { FormatError } from "../../src/errors.ts";
import { kernel } from "../../src/vision/image/kernel.ts";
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
  spliced,
  without,
} from "./samples.ts";

const CORNER = { top: 0, left: 0, height: 1, width: 1 };
const failure = (code, message) => expect.objectContaining({ code, message: expect.stringMatching(message) });

test("a truncated file's error says how much image data there is", () => {
  const bytes = sample("quality-100");
  expect(() => open(bytes.subarray(0, scanStart(bytes) + 2113)).toImage()).toThrow(
    failure("IMAGE_TRUNCATED", /^the file ends 2,113 bytes into its image data$/),
  );
});

test.each(["ycc-2x2", "restart-1"])(
  "%s cut at any byte before its end marker is an error, even for a crop before the cut",
  (name) => {
    const bytes = sample(name);
    for (let length = 2; length < bytes.length - 2; length++) {
      expect(() => decodeCrop(open(bytes.subarray(0, length)), CORNER)).toThrow(
        failure(length < scanStart(bytes) ? "IMAGE_DAMAGED" : "IMAGE_TRUNCATED", /^the file ends/),
      );
    }
  },
);

test.each(["progressive ycc-2x2", "progressive restart-5"])(
  "%s cut before its end marker is an error or left to another decoder, even for a crop before the cut",
  (name) => {
    const bytes = sample(name);
    let errors = 0;
    for (let length = scanStart(bytes); length < bytes.length - 2; length++) {
      const source = open(bytes.subarray(0, length));
      if (!source) continue;
      expect(() => decodeCrop(source, CORNER)).toThrow(failure("IMAGE_TRUNCATED", /^the file ends/));
      errors++;
    }
    expect(errors).toBeGreaterThan(0);
  },
);

test.each(fixtures.truncated)(
  "with allowTruncated, $name less $missing bytes has Pillow's pixels",
  ({ name, missing, rgb }) => {
    expect(digest(open(sample(name).subarray(0, -missing), { allowTruncated: true }).toImage())).toBe(rgb);
  },
);

const plain = sample("standard-tables");
const restarting = sample("restart-5");
const [frame, huffman, scan] = [0xc0, 0xc4, 0xda].map((code) => markerAt(plain, code));
const ONES = [0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0, 0xff, 0];

test.each([
  ["IMAGE_TRUNCATED", /the file ends/, Buffer.from(plain).fill(0, plain.length - 300)],
  ["IMAGE_TRUNCATED", /breaks off near row \d+ of 67/, spliced(plain, plain.length - 302, 300)],
  ["IMAGE_TRUNCATED", /breaks off near row 8 of 67/, spliced(restarting, markerAt(restarting, 0xd2), 2)],
  ["IMAGE_DAMAGED", /invalid Huffman code near row \d+ of 67/, spliced(plain, plain.length - 300, 12, ONES)],
  ["IMAGE_DAMAGED", /quantization table 0 is used but not defined/, without(plain, 0xdb)],
  ["IMAGE_DAMAGED", /quantization table is malformed/, spliced(plain, markerAt(plain, 0xdb) + 4, 1, [9])],
  ["IMAGE_DAMAGED", /AC Huffman table 2 is used but not defined/, spliced(plain, scan + 6, 1, [2])],
  ["IMAGE_DAMAGED", /DC Huffman table 0 is not a valid code/, spliced(plain, huffman + 5, 3, [3, 1, 2])],
  ["IMAGE_DAMAGED", /DC Huffman table 0 is not a valid code/, spliced(plain, huffman + 21, 1, [16])],
  ["IMAGE_DAMAGED", /Huffman table is malformed/, spliced(plain, huffman + 20, 1, [200])],
  ["IMAGE_DAMAGED", /no frame header/, without(plain, 0xc0)],
  ["IMAGE_DAMAGED", /two frame headers/, spliced(plain, frame, 0, plain.subarray(frame, frame + 19))],
  ["IMAGE_DAMAGED", /a width of 83 and a height of 0/, spliced(plain, frame + 5, 2, [0, 0])],
  ["IMAGE_DAMAGED", /sampling factors of 0 × 2/, spliced(plain, frame + 11, 1, [0x02])],
  ["IMAGE_DAMAGED", /18 blocks/, spliced(plain, frame + 11, 1, [0x44])],
  ["IMAGE_DAMAGED", /end marker before any image data/, spliced(plain, scan, 0, [0xff, 0xd9])],
])("%s %s, and the decoder stays usable", (code, message, bytes) => {
  expect(() => decodeCrop(open(bytes), CORNER)).toThrow(failure(code, message));
  expect(digest(open(plain).toImage())).toBe(fixtures.files["standard-tables"].rgb);
});

/** What `work` gives, or its named error, after filling the kernel's free memory with `litter`. */
function outcome(litter, work) {
  const memory = kernel();
  memory.scoped(() => {
    const start = memory.allocate(200_000);
    memory.bytes.fill(litter, start - 64, start + 200_000);
  });
  try {
    return work();
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return `${error.code}: ${error.message}`;
  }
}

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x11, 0x22, 0xd0, 0xd9, 0xff));
const mutation = fc.record({
  // Half of the changes go to the first bytes, which are the headers.
  at: fc.oneof(fc.nat(350), fc.nat(9999)),
  added: fc.array(byte, { minLength: 1, maxLength: 3 }),
  removed: fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, { arbitrary: fc.nat(40), weight: 1 }),
});

test.each([
  ["sequential", fixtures.files, [1, 1, 1, 2, 4, 8], 6000],
  ["progressive", fixtures.progressive, [1], 2500],
])(
  "a mutated %s file gives pixels or a named error, the same for any crop, entry points or earlier image",
  async (_, files, factors, numRuns) => {
    const seen = { pixels: 0, errors: 0 };
    const property = fc.property(
      fc.constantFrom(...Object.keys(files)),
      fc.array(mutation, { minLength: 1, maxLength: 3 }),
      fc.boolean(),
      fc.constantFrom(...factors),
      fc.array(fc.nat(999), { minLength: 4, maxLength: 4 }),
      (name, mutations, allowTruncated, factor, crop) => {
        const bytes = mutations.reduce(
          (file, { at, added, removed }) => spliced(file, at % file.length, removed ?? added.length, added),
          sample(name),
        );
        const source = (entryPoints) => {
          const opened = open(bytes, { allowTruncated, reducible: true, entryPoints });
          return factor === 1 ? opened : opened?.reduced?.(factor);
        };
        const size = outcome(0, source);
        if (typeof size === "string") seen.errors++;
        if (typeof size !== "object" || size.width * size.height * factor ** 2 > 500_000) return;

        const whole = outcome(0, () => source().toImage());
        const isError = typeof whole === "string";
        seen[isError ? "errors" : "pixels"]++;
        const region = regionIn(size, crop);
        const expected = isError ? whole : digest(cropOf(whole, region));
        expect(digest(open(plain).toImage())).toBe(fixtures.files["standard-tables"].rgb);
        const entryPoints = { store: SharedStore.create(1, 1024), index: 0 };
        for (const litter of [0xff, 0x55]) {
          expect(outcome(litter, () => digest(decodeCrop(source(entryPoints), region)))).toBe(expected);
        }
      },
    );
    await fc.assert(property, { seed: 1, numRuns });
    expect(Math.min(seen.pixels, seen.errors)).toBeGreaterThan(numRuns / 20);
  },
);
