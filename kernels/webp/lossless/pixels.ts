// Reads an image of 32-bit pixels (blue lowest, then green, red and alpha) as literals, copies and cached colours.
import { BIT_COUNT, peek } from "../../prefix-codes";
import {
  ALPHA,
  BLUE,
  cursor,
  DISTANCE,
  end,
  entryOf,
  FIRST_CACHED,
  FIRST_LENGTH,
  GREEN,
  moveTo,
  RED,
  readSymbol,
  webpGroupBytes,
  webpReadBits,
} from "./codes";

/** The shortest distance codes are neighbours: rows up in the high four bits, 8 plus columns right in the low. */
// biome-ignore format: a table
const NEIGHBOURS: usize = memory.data<u8>([
  0x18, 0x07, 0x17, 0x19, 0x28, 0x06, 0x27, 0x29, 0x16, 0x1a, 0x26, 0x2a, 0x38, 0x05, 0x37,
  0x39, 0x15, 0x1b, 0x36, 0x3a, 0x25, 0x2b, 0x48, 0x04, 0x47, 0x49, 0x14, 0x1c, 0x35, 0x3b,
  0x46, 0x4a, 0x24, 0x2c, 0x58, 0x45, 0x4b, 0x34, 0x3c, 0x03, 0x57, 0x59, 0x13, 0x1d, 0x56,
  0x5a, 0x23, 0x2d, 0x44, 0x4c, 0x55, 0x5b, 0x33, 0x3d, 0x68, 0x02, 0x67, 0x69, 0x12, 0x1e,
  0x66, 0x6a, 0x22, 0x2e, 0x54, 0x5c, 0x43, 0x4d, 0x65, 0x6b, 0x32, 0x3e, 0x78, 0x01, 0x77,
  0x79, 0x53, 0x5d, 0x11, 0x1f, 0x64, 0x6c, 0x42, 0x4e, 0x76, 0x7a, 0x21, 0x2f, 0x75, 0x7b,
  0x31, 0x3f, 0x63, 0x6d, 0x52, 0x5e, 0x00, 0x74, 0x7c, 0x41, 0x4f, 0x10, 0x20, 0x62, 0x6e,
  0x30, 0x73, 0x7d, 0x51, 0x5f, 0x40, 0x72, 0x7e, 0x61, 0x6f, 0x50, 0x71, 0x7f, 0x60, 0x70,
]);
const NEIGHBOUR_COUNT: u32 = 120;
const CACHE: usize = memory.data(4 * 2048);
const HASH_FACTOR: u32 = 0x1e35a7bd;

let pixels: usize = 0;
let width: u32 = 0;
let total: u32 = 0;
let done: u32 = 0;
let cacheBits: u32 = 0;
let groups: usize = 0;
/** An image whose green and red number the group of each tile, or 0 if there is one group. */
let tiles: usize = 0;
let tileBits: u32 = 0;

export function webpStartPixels(
  target: usize,
  columns: u32,
  rows: u32,
  cache: u32,
  codes: usize,
  map: usize,
  mapBits: u32,
): void {
  pixels = target;
  width = columns;
  total = columns * rows;
  done = 0;
  cacheBits = cache;
  groups = codes;
  tiles = map;
  tileBits = mapBits;
  memory.fill(CACHE, 0, usize(4) << cache);
}

export function tileAt(map: usize, bits: u32, columns: u32, x: u32, y: u32): u32 {
  return load<u32>(map + ((y >> bits) * (((columns - 1) >> bits) + 1) + (x >> bits)) * 4);
}

function readAmount(symbol: u32): u32 {
  if (symbol < 4) return symbol + 1;
  const extraBits = (symbol >> 1) - 1;
  return ((2 + (symbol & 1)) << extraBits) + webpReadBits(extraBits) + 1;
}

/** Without a cache, this writes where nothing reads. */
function put(at: usize, pixel: u32): void {
  store<u32>(at, pixel);
  store<u32>((((pixel * HASH_FACTOR) >> 1) >> (31 - cacheBits)) * 4, pixel, CACHE);
}

/** Gives the number of pixels copied, or 0 if the copy leaves the image. */
function copy(group: usize, symbol: u32, position: u32): u32 {
  const length = readAmount(symbol - FIRST_LENGTH);
  const code = readAmount(readSymbol(group + DISTANCE));
  let distance = code - NEIGHBOUR_COUNT;
  if (code <= NEIGHBOUR_COUNT) {
    const neighbour = i32(load<u8>(NEIGHBOURS + code - 1));
    distance = max<i32>((neighbour >> 4) * width + 8 - (neighbour & 15), 1);
  }
  if (distance > position || length > total - position) return 0;
  const start = pixels + position * 4;
  for (let at = start; at < start + length * 4; at += 4) put(at, load<u32>(at - distance * 4));
  return length;
}

/** Reads from `position` to at least `stop` with one group. Gives the position reached, or 0 for damage. */
function readRun(group: usize, position: u32, stop: u32): u32 {
  let at = cursor;
  while (position < stop) {
    if (at > end) return 0;
    let bits = peek(at);
    const green = entryOf(group + GREEN, bits);
    const symbol = green >> 8;
    at += green & BIT_COUNT;
    if (symbol < FIRST_LENGTH) {
      bits >>= green;
      const red = entryOf(group + RED, bits);
      const blue = entryOf(group + BLUE, bits >> red);
      at += (red & BIT_COUNT) + (blue & BIT_COUNT);
      const alpha = entryOf(group + ALPHA, peek(at));
      at += alpha & BIT_COUNT;
      put(pixels + position++ * 4, ((alpha >> 8) << 24) | ((red >> 8) << 16) | (symbol << 8) | (blue >> 8));
    } else if (symbol >= FIRST_CACHED) {
      put(pixels + position++ * 4, load<u32>((symbol - FIRST_CACHED) * 4, CACHE));
    } else {
      moveTo(at);
      const length = copy(group, symbol, position);
      if (length === 0) return 0;
      position += length;
      at = cursor;
    }
  }
  moveTo(at);
  return at > end ? 0 : position;
}

/** Reads to the end of row `y` or beyond. Rows go in order. Tells whether the data is sound so far. */
export function webpReadRow(y: u32): bool {
  const groupBytes = webpGroupBytes(cacheBits > 0 ? 1 << cacheBits : 0);
  const start = y * width;
  while (done < start + width) {
    const x = done - start;
    const number = tiles ? (tileAt(tiles, tileBits, width, x, y) >> 8) & 0xffff : 0;
    const stop = tiles ? min(((x >> tileBits) + 1) << tileBits, width) : width;
    done = readRun(groups + number * groupBytes, done, start + stop);
    if (done === 0) return false;
  }
  return true;
}
