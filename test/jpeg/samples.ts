import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { findNotes } from "../../src/vision/image/file-index.ts";
import { openJpeg } from "../../src/vision/image/jpeg/open-jpeg.ts";
import { kernel } from "../../src/vision/image/kernel.ts";
import { planesToImage } from "../../src/vision/image/planes.ts";

export const fixtures = JSON.parse(readFileSync(new URL("fixtures/jpegs.json", import.meta.url), "utf8"));

export const fullSized = { ...fixtures.files, ...fixtures.progressive };

/** The bytes of a fixture: 83 × 67 pixels, unless its name gives a size. */
export const sample = (name) =>
  Buffer.from((fullSized[name] ?? fixtures.small[name] ?? fixtures.others[name]).base64, "base64");

export function open(bytes, { entryPoints, ...options } = {}) {
  const notes = entryPoints && findNotes(bytes, entryPoints);
  return openJpeg(bytes, { channels: 3, allowTruncated: false, reducible: false, notes, ...options });
}

export const digest = ({ data }) => createHash("sha256").update(data).digest("hex").slice(0, 16);

export const decodeCrop = (source, region) => kernel().scoped(() => planesToImage(source.toPlanes(region)));

/** The crop of an image, by plain copying. */
export function cropOf({ data, width: fullWidth, channels }, { top, left, height, width }) {
  const rows = Array.from({ length: height }, (_, y) => {
    const start = ((top + y) * fullWidth + left) * channels;
    return data.subarray(start, start + width * channels);
  });
  return { data: Buffer.concat(rows) };
}

/** Turns four natural numbers into a region inside a picture. */
export function regionIn({ width, height }, [a, b, c, d]) {
  const [top, left] = [a % height, b % width];
  return { top, left, height: 1 + (c % (height - top)), width: 1 + (d % (width - left)) };
}

export const markerAt = (bytes, code) => bytes.indexOf(Buffer.of(0xff, code));

export const segment = (code, body) =>
  Buffer.concat([Buffer.of(0xff, code, (body.length + 2) >> 8, (body.length + 2) & 255), Buffer.from(body)]);

export const spliced = (bytes, at, removed, added = []) =>
  Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]);

/** The file without any segment of this kind before its image data. */
export function without(bytes, code) {
  const at = markerAt(bytes, code);
  if (at < 0 || at > markerAt(bytes, 0xda)) return bytes;
  return without(spliced(bytes, at, 2 + bytes.readUInt16BE(at + 2)), code);
}

export function scanStart(bytes) {
  const at = markerAt(bytes, 0xda);
  return at + 2 + bytes.readUInt16BE(at + 2);
}
