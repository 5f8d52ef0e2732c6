import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Image, readImage } from "batchmill/vision";
import sharp from "sharp";
import { describe, expect, onTestFinished, test } from "vitest";
import { encodeImage } from "../../src/vision/image/open-image.ts";
import { runScript, scratchFolder } from "../support/scratch.ts";
import { digest, expected, fixture, fixturePath } from "./pixels.ts";
import { png } from "./png-writer.ts";

const valuesOf = async (bytes, mode) => [...(await readImage(bytes, { mode })).data];

describe("inputs", () => {
  test.each(["rgb.jpg", "rgb.png", "lossy.webp"])(
    "%s reads the same from a path, a URL, bytes and a Blob",
    async (name) => {
      const bytes = fixture(name);
      const path = join(scratchFolder({ "été 写真/a #1%.bin": bytes }), "été 写真/a #1%.bin");
      const shared = new Uint8Array(new SharedArrayBuffer(bytes.length + 3), 3);
      shared.set(bytes);
      const url = pathToFileURL(path);
      for (const input of [
        path,
        url,
        url.href,
        bytes,
        shared,
        new Uint8Array(bytes).buffer,
        new Blob([bytes]),
      ]) {
        expect(digest(await readImage(input))).toBe(expected.files[name].rgb);
      }
    },
  );

  test("an image is fetched over HTTP, and errors leave out the address's secrets", async () => {
    const server = createServer(({ url }, response) =>
      response.end(url === "/a.jpg" ? fixture("rgb.jpg") : "<html>Sign in</html>"),
    );
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close().closeAllConnections());
    const origin = `http://127.0.0.1:${server.address().port}`;
    expect(digest(await readImage(`${origin}/a.jpg`))).toBe(expected.files["rgb.jpg"].rgb);
    await expect(readImage(`${origin}/b.jpg?token=secret`)).rejects.toThrow(
      `${origin}/b.jpg could not be decoded: it starts with "<html>Sign in</html>"`,
    );
  });

  test("files read at the same time, large and small, keep their own pixels", async () => {
    const large = new Uint8Array(1500 * 1000).map((_, i) => i % 251);
    const folder = scratchFolder({ "large.pgm": Buffer.concat([Buffer.from("P5 1500 1000 255\n"), large]) });
    const names = Object.keys(expected.files);
    const first = readImage(join(folder, "large.pgm"), { mode: "gray" });
    const images = await Promise.all(names.map((name) => readImage(fixturePath(name))));
    expect(images.map(digest)).toEqual(names.map((name) => expected.files[name].rgb));
    expect(Buffer.compare((await first).data, large)).toBe(0);
  });

  test("the format is read from the bytes, whatever the name says", async () => {
    const folder = scratchFolder({ "png.JPEG": fixture("rgba.png"), "webp.jpg": fixture("lossy.webp") });
    expect(digest(await readImage(join(folder, "png.JPEG")))).toBe(expected.files["rgba.png"].rgb);
    expect(digest(await readImage(join(folder, "webp.jpg")))).toBe(expected.files["lossy.webp"].rgb);
  });
});

describe("pixels", () => {
  test("exifOrientation: false keeps the stored frame", async () => {
    const stored = { exifOrientation: false };
    expect(digest(await readImage(fixture("orientation-6.jpg"), stored))).toBe(expected.files["rgb.jpg"].rgb);
    for (const name of ["progressive.jpg", "rgb.png", "lossy.webp"]) {
      expect(await readImage(fixture(name), stored)).toMatchObject({ width: 21, height: 13 });
      expect(await readImage(fixture(name))).toMatchObject({ width: 13, height: 21 });
    }
  });

  test("16-bit grey is scaled, never clipped; as class ids it is kept or refused", async () => {
    const bright = png({ width: 3, depth: 16, row: [0x01, 0xff, 0x80, 0x00, 0xff, 0xff] });
    expect(await valuesOf(bright, "gray")).toEqual([1, 128, 255]);
    await expect(readImage(bright, { mode: "palette" })).rejects.toThrow("this file holds 511");
    expect(await valuesOf(png({ width: 2, depth: 16, row: [0, 7, 0, 255] }), "palette")).toEqual([7, 255]);
  });

  test("a transparent colour is matched at the file's own depth", async () => {
    const wide = png({ width: 2, depth: 16, row: [9, 1, 9, 2], chunks: { tRNS: [9, 2] } });
    expect(await valuesOf(wide, "rgba")).toEqual([9, 9, 9, 255, 9, 9, 9, 0]);
    const narrow = png({ width: 2, depth: 4, row: [0x1f], chunks: { tRNS: [0, 15] } });
    expect(await valuesOf(narrow, "rgba")).toEqual([17, 17, 17, 255, 255, 255, 255, 0]);
  });

  test("a palette gives its colours even where they are transparent, or its indices with 255 kept", async () => {
    const chunks = { PLTE: [10, 20, 30, 40, 50, 60], tRNS: [0] };
    const mask = png({ width: 3, colorType: 3, row: [0, 1, 255], chunks });
    expect(await valuesOf(mask, "rgb")).toEqual([10, 20, 30, 40, 50, 60, 0, 0, 0]);
    expect(await valuesOf(mask, "palette")).toEqual([0, 1, 255]);
  });
});

describe("errors", () => {
  test.each(["large.jpg", "cmyk.jpg", "progressive.jpg"])(
    "%s without its last 100 bytes is named, and tolerated only by choice",
    async (name) => {
      const path = join(scratchFolder({ [name]: fixture(name).subarray(0, -100) }), name);
      const error = await readImage(path).catch((thrown) => thrown);
      expect(error).toMatchObject({ name: "FormatError", code: "IMAGE_TRUNCATED" });
      expect(error.message).toContain(`${path} could not be decoded: `);
      expect(error.message).toContain("allowTruncated");
      const { width, height } = await readImage(fixture(name));
      expect(await readImage(path, { allowTruncated: true })).toMatchObject({ width, height });
    },
  );

  test.each([
    ["an empty file", new Uint8Array(0), "IMAGE_DAMAGED", "the file is empty"],
    ["a drawing", Buffer.from('<svg width="9" height="9"/>'), "IMAGE_UNSUPPORTED", "<svg"],
    ["a changed palette", fixture("palette.png").fill(0, 50, 60), "IMAGE_DAMAGED", "PLTE chunk"],
    ["changed image data", fixture("rgba.png").fill(0, 500, 510), "IMAGE_DAMAGED", "compressed data"],
    ["a TIFF that sharp would misread", fixture("../ycbcr.tif"), "IMAGE_UNSUPPORTED", "YCbCr"],
    ["a size of zero", Buffer.from("P5 0 4 255\n"), "IMAGE_DAMAGED", "0×4"],
    ["a compression bomb", png({ width: 1, row: new Uint8Array(2 ** 21) }), "IMAGE_DAMAGED", "far more data"],
    [
      "a File, by its name,",
      Object.assign(new Blob(["x"]), { name: "a.png" }),
      "IMAGE_UNSUPPORTED",
      "a.png could not",
    ],
  ])("%s is refused", async (_, input, code, text) => {
    await expect(readImage(input)).rejects.toMatchObject({ code, message: expect.stringContaining(text) });
  });

  test("a missing file and a folder are told apart", async () => {
    const folder = scratchFolder();
    await expect(readImage(join(folder, "a.jpg"))).rejects.toMatchObject({
      name: "IoError",
      code: "NOT_FOUND",
    });
    await expect(readImage(folder)).rejects.toThrow("it is a folder");
  });

  test.each(["rgb.jpg", "rgb.png", "rgb.tif"])("%s has no palette indices to give", async (name) => {
    await expect(readImage(fixture(name), { mode: "palette" })).rejects.toMatchObject({
      code: "IMAGE_NOT_INDEXED",
    });
  });

  test("wrong arguments are explained", async () => {
    await expect(readImage(fixture("rgb.png"), { mode: "RGB" })).rejects.toThrow('mode must be one of "rgb"');
    await expect(readImage(fixture("rgb.png"), { max_pixels: 1 })).rejects.toThrow("Did you mean maxPixels?");
    for (const input of [undefined, null, 7, {}, ""]) {
      await expect(readImage(input)).rejects.toMatchObject({ code: "INVALID_OPTION" });
    }
  });

  test.each([
    "rgb.jpg",
    "progressive.jpg",
    "rgb.png",
    "palette.gif",
    "rgb.bmp",
    "rgb.ppm",
    "lossy.webp",
    "rgb.tif",
  ])("maxPixels limits %s", async (name) => {
    await expect(readImage(fixture(name), { maxPixels: 21 * 13 - 1 })).rejects.toMatchObject({
      code: "IMAGE_TOO_LARGE",
    });
    expect(digest(await readImage(fixture(name), { maxPixels: 21 * 13 }))).toBe(expected.files[name].rgb);
  });

  test("by default a huge size is refused from the header", async () => {
    const huge = (name, offset) => fixture(name).fill(0x7f, offset, offset + 4);
    const frameOf = (name, marker) => fixture(name).indexOf(Buffer.from([0xff, marker])) + 5;
    for (const bytes of [
      png({ width: 2 ** 30, row: [0] }),
      Buffer.from("P6 99999 99999 255\n"),
      huge("palette.gif", 6),
      huge("rle8.bmp", 18),
      huge("rgb.jpg", frameOf("rgb.jpg", 0xc0)),
      huge("progressive.jpg", frameOf("progressive.jpg", 0xc2)),
    ]) {
      await expect(readImage(bytes, { allowTruncated: true })).rejects.toMatchObject({
        code: "IMAGE_TOO_LARGE",
      });
    }
  });
});

describe("encoding", () => {
  test.each([1, 2, 3, 4])("%i channels survive a PNG", async (channels) => {
    const data = new Uint8Array(5 * 4 * channels).map((_, i) => i * 37);
    const image = new Image({ width: 5, height: 4, channels, data });
    expect(await readImage(await encodeImage(image, { format: "png" }), { mode: "unchanged" })).toEqual(
      image,
    );
  });

  test("a JPEG grows with its quality, and grey stays grey", async () => {
    const image = await readImage(fixture("large.jpg"), { mode: "gray" });
    const [low, high] = await Promise.all(
      [20, 95].map((quality) => encodeImage(image, { format: "jpeg", quality })),
    );
    expect(low.length).toBeLessThan(high.length);
    expect(await sharp(high).metadata()).toMatchObject({
      format: "jpeg",
      width: 80,
      height: 72,
      channels: 1,
    });
  });
});

test("sharp works in threads that come and go, even when they are stopped while it decodes", async () => {
  const printed = await runScript(
    `import { once } from "node:events";
    import { Worker } from "node:worker_threads";
    for (let round = 0; round < 2; round++) {
      await Promise.all([0, 1].map(async () => {
        const worker = new Worker("./worker.mjs");
        console.log(...(await once(worker, "message")));
        await worker.terminate();
      }));
    }`,
    {
      "a.jpg": fixture("cmyk.jpg"),
      "worker.mjs": `import { parentPort } from "node:worker_threads";
        import { readImage } from "batchmill/vision";
        for (;;) parentPort.postMessage((await readImage("a.jpg")).height);`,
    },
  );
  expect(printed).toBe("13\n13\n13\n13");
});
