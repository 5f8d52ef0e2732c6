// A file that was read once is remembered as sound, which changes how it is decoded and must change no result.
import { join } from "node:path";
import { deserialize, serialize } from "batchmill";
import { Image, readImage, transforms as T } from "batchmill/vision";
import sharp from "sharp";
import { expect, test } from "vitest";
import { runScript, scratchFolder } from "../support/scratch.ts";
import { digest, fixture } from "./pixels.ts";

let made = 0;

/** A file that no test has read, and large enough to be remembered. */
function freshFile(format, options, change = (image) => image) {
  const source = sharp(fixture("large.jpg")).resize(280 + made++, 230);
  return change(source).toFormat(format, options).toBuffer();
}

const isDeferred = (image) => "get" in Object.getOwnPropertyDescriptor(image, "data");
const crop = (top, left) => (image) => digest(T.compose([T.centerCrop([top, left]), T.resize(40)])(image));

async function readTwice(...args) {
  const file = await freshFile(...args);
  return [await readImage(file), await readImage(file), file];
}

test.each([
  ["jpeg", { quality: 95 }],
  ["jpeg", { quality: 95, progressive: true }],
  ["jpeg", { quality: 99 }, (image) => image.toColourspace("b-w").withMetadata({ orientation: 6 })],
  ["png", { adaptiveFiltering: true }],
  ["png", { compressionLevel: 0 }, (image) => image.ensureAlpha()],
  ["webp", { quality: 95 }],
  ["webp", { lossless: true, effort: 1 }],
])("a second read of %s %o gives the first one's crops and pixels", async (...args) => {
  const [first, second, file] = await readTwice(...args.slice(0, 3));
  expect([isDeferred(first), isDeferred(second)]).toEqual([false, true]);
  const fused = T.compose([T.decode(), T.centerCrop([9, 200]), T.resize(40)]);
  expect(digest(await fused(file))).toBe(crop(9, 200)(first));
  file.fill(0);
  for (const cropped of [crop(9, 200), crop(200, 17), crop(230, 230), crop(100, 100)]) {
    expect(cropped(second)).toBe(cropped(first));
  }
  expect(digest(second)).toBe(digest(first));
});

test("its image can be copied, compared, frozen and stored like any other", async () => {
  const [first, , file] = await readTwice("jpeg", { quality: 95 });
  const copies = [
    (image) => new Image({ ...image }),
    (image) => new Image(structuredClone(image)),
    (image) => new Proxy(image, {}),
    (image) => Object.freeze(image),
    async (image) => deserialize(await serialize(image)),
  ];
  for (const copy of copies) {
    const result = await copy(await readImage(file));
    expect(result).toBeInstanceOf(Image);
    expect(Object.keys(result)).toEqual(Object.keys(first));
    expect(digest(result)).toBe(digest(first));
  }
});

test("a transform sees what the user wrote to its pixels", async () => {
  const [first, second] = await readTwice("jpeg", { quality: 95 });
  for (const image of [first, second]) image.data.fill(7, 0, 120_000);
  expect(crop(100, 100)(second)).toBe(crop(100, 100)(first));
});

test.each([
  ["jpeg", { quality: 95 }],
  ["png", {}],
])("a cut %s that was tolerated is still an error, even for a crop before the cut", async (...args) => {
  const cut = (await freshFile(...args)).subarray(0, -900);
  await readImage(cut, { allowTruncated: true });
  await expect(readImage(cut)).rejects.toMatchObject({ code: "IMAGE_TRUNCATED" });
  expect(() => T.compose([T.decode(), T.centerCrop(4)])(cut)).toThrow("ends");
});

test("what one thread learns of a file, the others know", async () => {
  const path = join(scratchFolder({ "a.jpg": await freshFile("jpeg", { quality: 95 }) }), "a.jpg");
  const read = `import { readImage } from "batchmill/vision";
    const read = () => readImage(${JSON.stringify(path)});`;
  const printed = await runScript(
    `${read}
    import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    await once(new Worker("./worker.mjs"), "exit");
    console.log("get" in Object.getOwnPropertyDescriptor(await read(), "data"));`,
    { "worker.mjs": `${read} await read();` },
  );
  expect(printed).toBe("true");
});
