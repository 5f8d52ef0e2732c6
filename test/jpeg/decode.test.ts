import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { kernel } from "../../src/vision/image/kernel.ts";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { digest, fixtures, fullSized, markerAt, open, sample, segment, spliced, without } from "./samples.ts";

const digestOf = (bytes) => digest(open(bytes).toImage());

test.each(Object.entries({ ...fullSized, ...fixtures.small }))("%s has Pillow's pixels", (name, { rgb }) => {
  expect(digestOf(sample(name))).toBe(rgb);
});

/** The image turned as EXIF says: orientations 5 to 8 swap the axes. */
function upright({ data, width, height }, orientation) {
  if (orientation === 1) return { data };
  const turned = new Uint8Array(data.length);
  for (let y = 0; y < height; y++) {
    const v = [3, 4, 6, 7].includes(orientation) ? height - 1 - y : y;
    const [start, step] = orientation > 4 ? [v, height] : [v * width, 1];
    const isMirrored = [2, 3, 7, 8].includes(orientation);
    for (let x = 0; x < width; x++) {
      const to = (start + (isMirrored ? width - 1 - x : x) * step) * 3;
      for (let c = 0; c < 3; c++) turned[to + c] = data[(y * width + x) * 3 + c];
    }
  }
  return { data: turned };
}

testWithShared("every shared photo, and every other grey or colour JPEG, has Pillow's pixels", () => {
  const { decoded } = JSON.parse(readFileSync(sharedPath("reference/pillow.json"), "utf8"));
  const names = Object.keys(decoded).filter((name) => /\.jpe?g$/i.test(name));
  expect(names.filter((name) => name.startsWith("photos/"))).toHaveLength(300);
  for (const name of names) {
    const source = open(readFileSync(sharedPath("data", name)));
    if (source) expect(digest(upright(source.toImage(), source.orientation)), name).toBe(decoded[name].rgb);
    else expect(name).toMatch(/^images\/.*(cmyk|monkey12|testimgari)/);
  }
});

test.each(Object.keys(fixtures.others))("a %s JPEG is left to another decoder", (name) => {
  expect(open(sample(name))).toBeUndefined();
});

test("a file that is no JPEG is left to another decoder", () => {
  expect(open(Buffer.from("GIF89a"))).toBeUndefined();
  expect(open(new Uint8Array(0))).toBeUndefined();
});

test("a grey file has one channel, or three that share a plane", () => {
  const native = open(sample("grey"), { channels: "native" }).toImage();
  const source = open(sample("grey"));
  expect(native.channels).toBe(1);
  expect(native.data).toEqual(source.toImage().data.filter((_, i) => i % 3 === 0));
  const planes = kernel().scoped(() => source.toPlanes({ top: 1, left: 2, height: 3, width: 4 }));
  expect(planes).toMatchObject({ channels: 3, planeStride: 0, height: 3, width: 4 });
});

test("opening a file that claims 4 gigapixels allocates nothing", () => {
  const bytes = sample("ycc-2x2");
  const before = kernel().bytes.length;
  const source = open(spliced(bytes, markerAt(bytes, 0xc0) + 5, 4, [255, 255, 255, 255]));
  expect(source).toMatchObject({ width: 65_535, height: 65_535 });
  expect(() => source.toImage()).toThrow(expect.objectContaining({ code: "IMAGE_TOO_LARGE" }));
  expect(kernel().bytes.length).toBe(before);
});

describe("harmless oddities leave the pixels as they are", () => {
  const bytes = sample("standard-tables");
  const end = bytes.length - 2;
  test.each([
    ["junk between segments", spliced(bytes, markerAt(bytes, 0xdb), 0, [1, 2, 0xff, 0, 3])],
    ["fill bytes before a marker", spliced(bytes, markerAt(bytes, 0xc0), 0, [0xff, 0xff, 0xff])],
    ["an empty comment", spliced(bytes, 2, 0, [0xff, 0xfe, 0, 0])],
    ["a thumbnail in a segment", spliced(bytes, 2, 0, segment(0xe2, sample("grey")))],
    ["a table that is defined twice", spliced(bytes, 2, 0, segment(0xdb, [0, ...Array(64).fill(9)]))],
    ["no Huffman tables", without(bytes, 0xc4)],
    ["no JFIF segment", without(bytes, 0xe0)],
    ["spare bytes before the end marker", spliced(bytes, end, 0, [1, 2, 3, 0xff])],
    ["a restart marker before the end marker", spliced(bytes, end, 0, [0xff, 0xd0])],
    ["another file after the end marker", Buffer.concat([bytes, sample("grey")])],
  ])("%s", (_, odd) => {
    expect(odd.length).not.toBe(bytes.length);
    expect(digestOf(odd)).toBe(fixtures.files["standard-tables"].rgb);
  });

  test.each(["standard-tables", "restart-5", "progressive ycc-2x2", "progressive restart-5"])(
    "%s with anything in place of its end marker",
    (name) => {
      const trailers = ["", "\xff", "\0".repeat(500), "SEFH\x01\0\0\0SEFT", "\xff\xe1\x7f\xff", "\xff\xda"];
      for (const trailer of trailers) {
        const odd = Buffer.concat([sample(name).subarray(0, -2), Buffer.from(trailer, "latin1")]);
        expect(digestOf(odd), JSON.stringify(trailer)).toBe(fullSized[name].rgb);
      }
    },
  );

  test("spare bytes before a restart marker", () => {
    const restarting = sample("restart-5");
    const odd = spliced(restarting, markerAt(restarting, 0xd3), 0, [1, 2, 0xff]);
    expect(digestOf(odd)).toBe(fixtures.files["restart-5"].rgb);
  });

  test("an RGB file known only by the names of its components", () => {
    expect(digestOf(without(sample("rgb"), 0xee))).toBe(fixtures.files.rgb.rgb);
  });
});

test.each([
  ["big-endian", "4d4d002a 00000008 0001 0112 0003 00000001 00060000", 6],
  [
    "little-endian, second field",
    "49492a00 08000000 0200 0001 0300 01000000 05000000 1201 0300 01000000 08000000",
    8,
  ],
  ["stored as a long", "4d4d002a 00000008 0001 0112 0004 00000001 00000003", 3],
  ["out of range", "4d4d002a 00000008 0001 0112 0003 00000001 00090000", 1],
  ["directory outside the segment", "4d4d002a ffffff00", 1],
  ["cut short", "4d4d002a 00000008 0009 0112 0003", 1],
])("EXIF orientation: %s", (_, tiff, orientation) => {
  const exif = Buffer.concat([Buffer.from("Exif\0\0"), Buffer.from(tiff.replaceAll(" ", ""), "hex")]);
  const source = open(spliced(sample("grey"), 2, 0, segment(0xe1, exif)));
  expect(source).toMatchObject({ orientation, width: 83, height: 67 });
});

test("files that are open together, small or over a megabyte, each keep their own headers", () => {
  const comments = Buffer.concat(Array(17).fill(segment(0xfe, Buffer.alloc(65_000))));
  const opened = Object.entries(fullSized).flatMap(([name, { rgb }]) =>
    [sample(name), spliced(sample(name), 2, 0, comments)].map((bytes) => ({ source: open(bytes), rgb })),
  );
  for (const { source, rgb } of opened) expect(digest(source.toImage())).toBe(rgb);
});
