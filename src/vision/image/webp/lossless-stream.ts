// The image stream of a lossless WebP (RFC 9649), which also compresses the alpha of a lossy one.
import { damaged } from "../decode-errors.ts";
import { copyIn, kernel } from "../kernel.ts";

type RowTransform = (row: number, width: number, y: number, map: number, bits: number) => void;

/** The functions of kernels/webp/lossless/, which documents them. */
interface LosslessKernels {
  webpStartBits(start: number, stop: number): void;
  webpReadBits(count: number): number;
  webpGroupBytes(cacheSize: number): number;
  webpReadGroup(group: number, cacheSize: number): 0 | 1;
  webpStartPixels(
    target: number,
    width: number,
    height: number,
    cacheBits: number,
    groups: number,
    map: number,
    bits: number,
  ): void;
  webpReadRow(y: number): 0 | 1;
  webpAddPredictions: RowTransform;
  webpMixColours: RowTransform;
  webpLookUpColours(row: number, target: number, width: number, palette: number, bits: number): void;
}

/** A small image with a pixel for each square of 2^`bits` pixels a side. */
interface TileMap {
  readonly map: number;
  readonly bits: number;
  readonly tiles: number;
}

/** Undoes a transform in the first `rows` rows, and gives their address. */
type Undo = (pixels: number, rows: number) => number;

const PREDICTOR = 0;
const SUBTRACT_GREEN = 2;
const PALETTE = 3;
const MAX_CACHE_BITS = 11;
const OVERRUN = 16_384;
const NO_MAP: TileMap = { map: 0, bits: 0, tiles: 0 };

export const PIXEL_BYTES = 4;

const kernels = () => kernel().exports as LosslessKernels;
const readBits = (count: number) => kernels().webpReadBits(count);

/**
 * The address of the first `rows` rows of pixels, in the caller's kernel scope, as blue, green, red and alpha.
 * The rest are read too, unless the stream `isSound`.
 */
export function readStream(
  bytes: Uint8Array,
  width: number,
  height: number,
  rows: number,
  isSound: boolean,
): number {
  const start = copyIn(bytes);
  kernel().allocate(OVERRUN);
  kernel().bytes.fill(0, start + bytes.length, start + bytes.length + OVERRUN);
  kernels().webpStartBits(start, start + bytes.length);
  const undos = new Map<number, Undo>();
  let storedWidth = width;
  while (readBits(1)) {
    const kind = readBits(2);
    if (undos.has(kind)) throw damaged("it uses one transform twice");
    if (kind === PALETTE) {
      const { undo, packedWidth } = readPalette(storedWidth);
      undos.set(kind, undo);
      storedWidth = packedWidth;
    } else {
      undos.set(kind, readRowTransform(kind, storedWidth, height));
    }
  }
  const stored = readPixels(storedWidth, height, isSound ? rows : height, true);
  return [...undos.values()].reduceRight((pixels, undo) => undo(pixels, rows), stored);
}

function readRowTransform(kind: number, width: number, height: number): Undo {
  const { map, bits } = kind === SUBTRACT_GREEN ? NO_MAP : readMap(width, height);
  const transform = kind === PREDICTOR ? kernels().webpAddPredictions : kernels().webpMixColours;
  return (pixels, rows) => {
    for (let y = 0; y < rows; y++) transform(pixels + y * width * PIXEL_BYTES, width, y, map, bits);
    return pixels;
  };
}

function readPalette(width: number): { undo: Undo; packedWidth: number } {
  const colours = readBits(8) + 1;
  const bits = colours > 16 ? 0 : colours > 4 ? 1 : colours > 2 ? 2 : 3;
  const differences = readPixels(colours, 1);
  const palette = kernel().allocate(256 * PIXEL_BYTES);
  const bytes = kernel().bytes.fill(0, palette, palette + 256 * PIXEL_BYTES);
  for (let i = 0; i < colours * PIXEL_BYTES; i++) {
    bytes[palette + i] = bytes[differences + i] + (i < PIXEL_BYTES ? 0 : bytes[palette + i - PIXEL_BYTES]);
  }
  const packedWidth = Math.ceil(width / 2 ** bits);
  const undo: Undo = (pixels, rows) => {
    const target = kernel().allocate(width * rows * PIXEL_BYTES);
    for (let y = 0; y < rows; y++) {
      const row = pixels + y * packedWidth * PIXEL_BYTES;
      kernels().webpLookUpColours(row, target + y * width * PIXEL_BYTES, width, palette, bits);
    }
    return target;
  };
  return { undo, packedWidth };
}

function readMap(width: number, height: number): TileMap {
  const bits = readBits(3) + 2;
  const [columns, rows] = [width, height].map((length) => Math.ceil(length / 2 ** bits));
  return { map: readPixels(columns, rows), bits, tiles: columns * rows };
}

/** Only the main image may have a group of codes for each tile. */
function readPixels(width: number, height: number, rows = height, isMain = false): number {
  const { webpGroupBytes, webpReadGroup, webpStartPixels, webpReadRow } = kernels();
  const hasCache = readBits(1);
  const cacheBits = hasCache && readBits(4);
  if (cacheBits < hasCache || cacheBits > MAX_CACHE_BITS)
    throw damaged("its colour cache has an impossible size");
  const cacheSize = hasCache << cacheBits;
  const { map, bits, tiles } = isMain && readBits(1) ? readMap(width, height) : NO_MAP;
  const numbers = new Uint32Array(kernel().bytes.buffer, map, tiles);
  const count = 1 + numbers.reduce((most, pixel) => Math.max(most, (pixel >> 8) & 0xffff), 0);
  const groupBytes = webpGroupBytes(cacheSize);
  const groups = kernel().allocate(count * groupBytes);
  for (let i = 0; i < count; i++) {
    if (!webpReadGroup(groups + i * groupBytes, cacheSize)) throw damaged("it has an invalid Huffman code");
  }
  const pixels = kernel().allocate(width * height * PIXEL_BYTES);
  webpStartPixels(pixels, width, height, cacheBits, groups, map, bits);
  for (let y = 0; y < rows; y++) if (!webpReadRow(y)) throw damaged("its compressed data is broken");
  return pixels;
}
