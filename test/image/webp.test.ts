import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { readImage } from "batchmill/vision";
import * as fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { kernel } from "../../src/vision/image/kernel.ts";
import { resolveImageOptions } from "../../src/vision/image/open-image.ts";
import { openWebp } from "../../src/vision/image/webp/open-webp.ts";
import { cropOf, decodeCrop, digest, regionIn } from "../jpeg/samples.ts";
import { sharedPath, testWithShared } from "../support/outside.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 500);
const files = JSON.parse(readFileSync(new URL("fixtures/webp.json", import.meta.url), "utf8"));
const names = Object.keys(files);
const sample = (name) => Buffer.from(files[name].base64, "base64");
const open = (bytes) => openWebp(bytes, resolveImageOptions("test", { mode: "unchanged" }));
const corners = fc.array(fc.nat(999), { minLength: 4, maxLength: 4 });

/** What `work` gives, or its error's code, after filling the kernel's free memory with `litter`. */
function outcome(litter, work) {
  kernel().scoped(() => {
    const start = kernel().allocate(200_000);
    kernel().bytes.fill(litter, start - 64, start + 200_000);
  });
  try {
    return work();
  } catch (error) {
    return error.code ?? error;
  }
}

test.each(names)("%s has Pillow's pixels, whole and in any region", async (name) => {
  const whole = open(sample(name)).toImage();
  expect(digest(whole)).toBe(files[name][whole.channels === 4 ? "rgba" : "rgb"]);
  expect(digest(await readImage(sample(name)))).toBe(files[name].rgb);
  expect(digest(await readImage(sample(name), { mode: "rgba" }))).toBe(files[name].rgba);
  for (const [i, crop] of (await fc.sample(corners, { seed: 1, numRuns: 60 })).entries()) {
    const region = regionIn(whole, crop);
    expect(outcome(i, () => digest(decodeCrop(open(sample(name)), region)))).toBe(
      digest(cropOf(whole, region)),
    );
  }
});

test("a cut file is an error, even with allowTruncated", async () => {
  const cut = sample("default").subarray(0, -10);
  await expect(readImage(cut, { allowTruncated: true })).rejects.toMatchObject({ code: "IMAGE_DAMAGED" });
});

test("a mutated file gives pixels or a named error, the same for any crop or earlier image, and nearly always as libwebp does", async () => {
  const seen = { pixels: 0, errors: 0, disagreements: 0 };
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(60), fc.nat()), fc.nat(255)), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.property(fc.constantFrom(...names), edits, corners, async (name, changes, crop) => {
    const bytes = sample(name);
    for (const [at, value] of changes) bytes[20 + (at % (bytes.length - 20))] = value;
    const source = open(bytes);
    if (!source || !(source.width * source.height > 0 && source.width * source.height < 100_000)) return;
    const whole = outcome(0, () => source.toImage());
    const isError = whole === "IMAGE_DAMAGED";
    seen[isError ? "errors" : "pixels"]++;
    const region = regionIn(source, crop);
    const expected = isError ? whole : digest(cropOf(whole, region));
    expect(outcome(0xff, () => digest(decodeCrop(source, region)))).toBe(expected);
    const data = await sharp(bytes)
      .raw()
      .toBuffer()
      .catch(() => undefined);
    // The two differ over a last byte that is missing, and in how absurd coefficients overflow.
    if ((data && digest({ data })) !== (isError ? undefined : digest(whole))) seen.disagreements++;
  });
  await fc.assert(property, { seed: 1, numRuns: 2 * RUNS });
  expect(Math.min(seen.pixels, seen.errors)).toBeGreaterThan(RUNS / 10);
  expect(seen.disagreements).toBeLessThan(seen.pixels / 10);
});

testWithShared("real photos, written without loss at any effort, give back their pixels", async () => {
  const folder = sharedPath("data/photos");
  const photos = readdirSync(folder, { recursive: true }).filter((name) => /\.jpe?g$/i.test(name));
  for (const [effort, name] of photos.sort().slice(0, 6).entries()) {
    const { data, info } = await sharp(join(folder, name))
      .resize(200)
      .raw()
      .toBuffer({ resolveWithObject: true });
    const file = await sharp(data, { raw: info }).webp({ lossless: true, effort }).toBuffer();
    expect(digest(open(file).toImage()), name).toBe(digest({ data }));
  }
});
