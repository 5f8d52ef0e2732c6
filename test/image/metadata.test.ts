import { deflateSync } from "node:zlib";
import { readImage } from "batchmill/vision";
import sharp from "sharp";
import { expect, test } from "vitest";
import { segment, spliced } from "../jpeg/samples.ts";
import { digest, expected, fixture } from "./pixels.ts";
import { png } from "./png-writer.ts";

const asAttribute = (value) =>
  `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description tiff:Orientation="${value}"/></x:xmpmeta>`;
const asElement = (value) => `<x:xmpmeta><tiff:Orientation>${value}</tiff:Orientation></x:xmpmeta>`;
const withXmp = (jpeg, xmp) =>
  spliced(jpeg, 2, 0, segment(0xe1, Buffer.from(`http://ns.adobe.com/xap/1.0/\0${xmp}`)));
const EXIF_6 = "4d4d002a000000080001011200030000000100060000";

test.each([2, 3, 4, 5, 6, 7, 8])("orientation %i in a JPEG's XMP turns it as EXIF does", async (value) => {
  for (const xmp of [asAttribute(value), asElement(value)]) {
    const file = withXmp(fixture("rgb.jpg"), xmp);
    expect(digest(await readImage(file))).toBe(expected.files[`orientation-${value}.jpg`].rgb);
    expect(digest(await readImage(file, { exifOrientation: false }))).toBe(expected.files["rgb.jpg"].rgb);
  }
});

test("EXIF's orientation comes before XMP's", async () => {
  const file = withXmp(fixture("orientation-2.jpg"), asAttribute(6));
  expect(digest(await readImage(file))).toBe(expected.files["orientation-2.jpg"].rgb);
});

test("XMP also turns a CMYK JPEG, and WebP of both kinds", async () => {
  const webp = (options) => sharp(fixture("rgb.jpg")).withXmp(asAttribute(6)).webp(options).toBuffer();
  for (const file of [
    withXmp(fixture("cmyk.jpg"), asAttribute(6)),
    await webp({}),
    await webp({ lossless: true }),
  ]) {
    expect(await readImage(file)).toMatchObject({ width: 13, height: 21 });
  }
});

const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

test.each([
  ["XMP", { iTXt: joined("XML:com.adobe.xmp\0\0\0\0\0", asAttribute(6)) }, 2],
  ["compressed XMP", { iTXt: joined("XML:com.adobe.xmp\0\x01\0en\0XMP\0", deflateSync(asElement(6))) }, 2],
  [
    "ImageMagick's EXIF",
    { zTXt: joined("Raw profile type exif\0\0", deflateSync(`\nexif\n  28\n457869660000${EXIF_6}\n`)) },
    2,
  ],
  ["broken XMP", { zTXt: joined("XML:com.adobe.xmp\0\0", asElement(6)) }, 1],
])("a PNG's text chunk of %s", async (_, chunks, height) => {
  expect(await readImage(png({ width: 2, row: [1, 2], chunks }))).toMatchObject({ height });
});

test.each([
  [
    "HEIC",
    joined("\0\0\0\x18ftypheic\0\0\0\0mif1heic", Buffer.alloc(99)),
    "IMAGE_UNSUPPORTED",
    /a HEIC file.*Convert it to JPEG/,
  ],
  [
    "a Git LFS pointer",
    joined(`version https://git-lfs.github.com/spec/v1\noid sha256:${"0".repeat(64)}\nsize 9\n`),
    "LFS_POINTER",
    /is a Git LFS pointer.*git lfs pull/,
  ],
])("%s is named as such", async (_, bytes, code, text) => {
  await expect(readImage(bytes)).rejects.toMatchObject({ code, message: expect.stringMatching(text) });
});

test.each(["", "SEFH\0\0\0\0SEFT"])(
  "a CMYK JPEG with %o in place of its end marker is read",
  async (trailer) => {
    const file = joined(fixture("cmyk.jpg").subarray(0, -2), trailer);
    expect(digest(await readImage(file))).toBe(expected.files["cmyk.jpg"].rgb);
  },
);
