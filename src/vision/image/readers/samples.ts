// What the PNG, GIF, BMP and PNM readers have in common.
import { truncated } from "../decode-errors.ts";
import type { Raster } from "../raster.ts";
import type { ResolvedImageOptions } from "../read-options.ts";

export const PALETTE_SIZE = 256;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** How many of `wanted` rows to read when the file holds `present`. Rows left out stay zero, as in Pillow. */
export function rowsToRead(
  present: number,
  wanted: number,
  { allowTruncated }: ResolvedImageOptions,
): number {
  if (present >= wanted) return wanted;
  if (!allowTruncated) throw truncated();
  return Math.max(0, Math.floor(present));
}

/** Fills `samples` with big-endian values of `depth` bits, from byte `start` on. */
export function unpack(bytes: Uint8Array, start: number, depth: number, samples: Raster["data"]): void {
  if (depth === 8) {
    samples.set(bytes.subarray(start, start + samples.length));
  } else if (depth === 16) {
    for (let i = 0; i < samples.length; i++)
      samples[i] = (bytes[start + 2 * i] << 8) | bytes[start + 2 * i + 1];
  } else {
    const mask = (1 << depth) - 1;
    for (let i = 0, bit = 0; i < samples.length; i++, bit += depth) {
      samples[i] = (bytes[start + (bit >>> 3)] >> (8 - depth - (bit & 7))) & mask;
    }
  }
}

/** A raster's palette from a table of `entryBytes` a colour. Indices past the table are opaque black. */
export function readPalette(table: Uint8Array, entryBytes: number, order: "rgb" | "bgr"): Uint8Array {
  const palette = new Uint8Array(PALETTE_SIZE * 4);
  for (let i = 0; i < PALETTE_SIZE; i++) {
    for (let c = 0; c < 3; c++)
      palette[4 * i + c] = table[i * entryBytes + (order === "rgb" ? c : 2 - c)] ?? 0;
    palette[4 * i + 3] = 255;
  }
  return palette;
}

/** Whether colour i is the grey i·step: the way to store a grey picture in a format that needs a palette. */
export function isGreyRamp(palette: Uint8Array, count: number, step = 1): boolean {
  return palette.subarray(0, 4 * count).every((value, i) => i % 4 === 3 || value === (i >> 2) * step);
}
