// Undoes the transforms of a lossless WebP, a row at a time. A pixel in a vector is four 16-bit lanes.
import { tileAt } from "./pixels";

const OPAQUE_BLACK: u32 = 0xff000000;
const LEFT: u32 = 1;
const ABOVE: u32 = 2;

function sum(a: u32, b: u32): u32 {
  return ((a & 0x7f7f7f7f) + (b & 0x7f7f7f7f)) ^ ((a ^ b) & 0x80808080);
}

function mean(a: u32, b: u32): u32 {
  return (((a ^ b) & 0xfefefefe) >> 1) + (a & b);
}

function lanesOf(pixel: u32): v128 {
  return i16x8.extend_low_i8x16_u(i32x4.splat(pixel));
}

function clamped(lanes: v128): u32 {
  return i32x4.extract_lane(i8x16.narrow_i16x8_u(lanes, lanes), 0);
}

/** Whichever of the two is nearer to left + above - corner. */
function nearer(left: u32, above: u32, corner: u32): u32 {
  const fromAbove = i16x8.abs(i16x8.sub(lanesOf(left), lanesOf(corner)));
  const fromLeft = i16x8.abs(i16x8.sub(lanesOf(above), lanesOf(corner)));
  const sums = i32x4.extadd_pairwise_i16x8_s(i16x8.sub(fromAbove, fromLeft));
  return select<u32>(above, left, i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1) <= 0);
}

/** The mean, and half its distance from the corner again, rounded towards zero. */
function halfBeyond(middle: u32, corner: u32): u32 {
  const difference = i16x8.sub(lanesOf(middle), lanesOf(corner));
  const half = i16x8.shr_s(i16x8.add(difference, i16x8.shr_u(difference, 15)), 1);
  return clamped(i16x8.add(lanesOf(middle), half));
}

/** `up` is the address of the pixel above. */
function predict(mode: u32, left: u32, up: usize): u32 {
  const corner = load<u32>(up - 4);
  const above = load<u32>(up);
  const right = load<u32>(up + 4);
  switch (mode) {
    case 1:
      return left;
    case 2:
      return above;
    case 3:
      return right;
    case 4:
      return corner;
    case 5:
      return mean(mean(left, right), above);
    case 6:
      return mean(left, corner);
    case 7:
      return mean(left, above);
    case 8:
      return mean(corner, above);
    case 9:
      return mean(above, right);
    case 10:
      return mean(mean(left, corner), mean(above, right));
    case 11:
      return nearer(left, above, corner);
    case 12:
      return clamped(i16x8.sub(i16x8.add(lanesOf(left), lanesOf(above)), lanesOf(corner)));
    case 13:
      return halfBeyond(mean(left, above), corner);
    default:
      return OPAQUE_BLACK;
  }
}

export function webpAddPredictions(row: usize, width: u32, y: u32, map: usize, bits: u32): void {
  // The first row has nothing above it, and reads itself to no effect.
  const stride = y > 0 ? width * 4 : 0;
  let left = OPAQUE_BLACK;
  for (let x: u32 = 0; x < width;) {
    const mode = y === 0 ? LEFT : x === 0 ? ABOVE : (tileAt(map, bits, width, x, y) >> 8) & 15;
    const stop: u32 = x === 0 ? 1 : min(((x >> bits) + 1) << bits, width);
    for (; x < stop; x++) {
      const at = row + x * 4;
      left = sum(load<u32>(at), inline.always(predict(mode, left, at - stride)));
      store<u32>(at, left);
    }
  }
}

/** Byte `index` of each pixel, as a signed number. */
function signedByte(pixels: v128, index: i32): v128 {
  return i32x4.shr_s(i32x4.shl(pixels, 24 - 8 * index), 24);
}

/** Adds to byte `index` of each pixel a 32nd of `values` times the signed byte `factor`. */
function addShare(pixels: v128, index: i32, values: v128, factor: u32): v128 {
  const share = i32x4.shr_s(i32x4.mul(values, i32x4.splat(i32(i8(factor)))), 5);
  return i8x16.add(pixels, i32x4.shr_u(i32x4.shl(share, 24), 24 - 8 * index));
}

/** `factors` are those of green in red, green in blue and red in blue. */
function mixed(pixels: v128, factors: u32): v128 {
  const green = signedByte(pixels, 1);
  const withRed = addShare(pixels, 2, green, factors);
  return addShare(addShare(withRed, 0, green, factors >> 8), 0, signedByte(withRed, 2), factors >> 16);
}

/** Without a map, adds green to red and blue. A tile is at least four pixels wide. */
export function webpMixColours(row: usize, width: u32, y: u32, map: usize, bits: u32): void {
  // The last vector reaches into the next row.
  const following = v128.load(row + width * 4);
  for (let x: u32 = 0; x < width; x += 4) {
    const factors = map ? tileAt(map, bits, width, x, y) : 0x2020;
    const pixels = v128.load(row + x * 4);
    v128.store(row + x * 4, inline.always(mixed(pixels, factors)));
  }
  v128.store(row + width * 4, following);
}

/** The green of each pixel of `row` holds 2^`bits` indices. */
export function webpLookUpColours(row: usize, target: usize, width: u32, palette: usize, bits: u32): void {
  const indexBits: u32 = 8 >> bits;
  for (let x: u32 = 0; x < width; x++) {
    const packed = u32(load<u8>(row + (x >> bits) * 4, 1));
    const index = (packed >> ((x * indexBits) & 7)) & ((1 << indexBits) - 1);
    store<u32>(target + x * 4, load<u32>(palette + index * 4));
  }
}
