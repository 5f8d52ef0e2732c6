import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DataLoader } from "batchmill";
import { ImageFolder, readImage, readImageTensor } from "batchmill/vision";
import * as fc from "fast-check";
import sharp from "sharp";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { digest, fixture, sha256 } from "./pixels.ts";

const RUNS = Number(process.env.FUZZ_RUNS ?? 500);
const files = JSON.parse(readFileSync(new URL("fixtures/deep.json", import.meta.url), "utf8"));
const sample = (name) => Buffer.from(files[name].base64, "base64");
const interleaved = ({ data, shape: [channels, height, width] }) =>
  Array.from(data, (_, i) => data[(i % channels) * height * width + Math.floor(i / channels)]);

test.each(Object.entries(files))(
  "%s gives the array that was written",
  async (name, { dtype, shape, digest }) => {
    const tensor = await readImageTensor(sample(name));
    expect([tensor.dtype, tensor.shape, sha256(tensor.data).slice(0, 16)]).toEqual([dtype, shape, digest]);
  },
);

test.each([
  "rgb.jpg",
  "grey.jpg",
  "palette.png",
  "palette.tif",
  "cmyk.tif",
  "lossy.webp",
  ...[2, 3, 4, 5, 6, 7, 8].map((n) => `orientation-${n}.jpg`),
])("%s gives the channels of readImage", async (name) => {
  for (const exifOrientation of [true, false]) {
    const image = await readImage(fixture(name), { mode: "unchanged", exifOrientation });
    const tensor = await readImageTensor(fixture(name), { exifOrientation });
    expect(tensor.shape).toEqual([image.channels, image.height, image.width]);
    expect(interleaved(tensor)).toEqual([...image.data]);
  }
});

test.each(["2 bands of bytes", "3 bands of bytes", "4 bands in planes"])(
  "readImage gives each of %s or refuses them, and never the first in their place",
  async (name) => {
    const tensor = await readImageTensor(sample(name));
    const bytes = interleaved(tensor).map((value) => (tensor.dtype === "uint16" ? value >> 8 : value));
    expect([...(await readImage(sample(name), { mode: "unchanged" })).data]).toEqual(bytes);
    for (const mode of ["rgb", "gray", "rgba", "palette"]) {
      await expect(readImage(sample(name), { mode })).rejects.toThrow(
        'readImageTensor, or pass mode: "unchanged".',
      );
    }
  },
);

test.each(["13 bands", "floats", "signed tiles", "BigTIFF"])(
  "readImage refuses %s, and names the way",
  async (name) => {
    await expect(readImage(sample(name), { mode: "unchanged" })).rejects.toMatchObject({
      code: "IMAGE_UNSUPPORTED",
      message: expect.stringMatching(/not a picture\. Read its values with readImageTensor\.$/),
    });
  },
);

test.each([
  { compression: "none" },
  { compression: "lzw" },
  { compression: "packbits" },
  { compression: "deflate", predictor: "none" },
  { compression: "lzw", tile: true, tileWidth: 32, tileHeight: 16, bigtiff: true },
  { compression: "jpeg" },
])("a photo that libtiff wrote with %o reads as libtiff reads it", async (options) => {
  const file = await sharp(fixture("large.jpg")).tiff(options).toBuffer();
  const data = await sharp(file).raw().toBuffer();
  expect(digest(await readImage(file))).toBe(digest({ width: 80, height: 72, channels: 3, data }));
});

test("a folder of many-band files makes batches on workers", async () => {
  const root = scratchFolder({ "forest/a.tif": sample("13 bands"), "river/b.tif": sample("13 bands") });
  const tiles = await ImageFolder.open(root, { loader: (path) => readImageTensor(path) });
  const one = await readImageTensor(join(root, "forest/a.tif"));
  const loader = new DataLoader(tiles, { batchSize: 2, numWorkers: 1 });
  onTestFinished(() => loader.close());
  const batches = [];
  for await (const [bands] of loader) batches.push([bands.dtype, bands.shape, [...bands.data]]);
  expect(batches).toEqual([["uint16", [2, 13, 5, 7], [...one.data, ...one.data]]]);
});

test("a cut file, and one over the limit, are named", async () => {
  await expect(readImageTensor(sample("floats").subarray(0, -9))).rejects.toThrow(
    /^An image of \d+ bytes could not be decoded: the file ends inside its image data\. Repair or remove it\.$/,
  );
  await expect(readImageTensor(sample("floats"), { maxPixels: 9 })).rejects.toMatchObject({
    code: "IMAGE_TOO_LARGE",
  });
});

test("a mutated TIFF gives a tensor or a named error", async () => {
  const outcomes = new Set();
  const names = fc.constantFrom(...Object.keys(files).filter((name) => !name.includes("PNG")));
  const edits = fc.array(fc.tuple(fc.oneof(fc.nat(260), fc.nat()), fc.oneof(fc.nat(17), fc.nat(255))), {
    minLength: 1,
    maxLength: 3,
  });
  const property = fc.property(names, edits, async (name, changes) => {
    const bytes = sample(name);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    const result = await readImageTensor(bytes, { maxPixels: 2 ** 16 }).catch((error) => error);
    outcomes.add(result.code ?? "values");
    if (result instanceof Error) expect(result.code, result.stack).toMatch(/^IMAGE_/);
  });
  await fc.assert(property, { seed: 1, numRuns: 3 * RUNS });
  expect([...outcomes]).toEqual(expect.arrayContaining(["values", "IMAGE_DAMAGED", "IMAGE_TOO_LARGE"]));
});
