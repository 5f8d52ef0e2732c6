// From the components' strips to planes of grey or RGB.
import { componentAt, componentCount, isYCbCr } from "./frame";
import { upsampleRow } from "./upsample";

// libjpeg's 16-bit fixed-point factors, less whole multiples that are added separately. Those for red and
// blue are in 15 bits, and round the same way for all 256 inputs.
const RED_FROM_CR: i16 = 13173; // 1.402 - 1
const BLUE_FROM_CB: i16 = -7471; // 1.772 - 2
const GREEN_FROM_CB: i32 = -22554; // -0.34414
const GREEN_FROM_CR: i32 = 18734; // -0.71414 + 1
// In memory, because V8 builds a literal vector anew at each use.
const FACTORS: usize = memory.data<i32>([
  RED_FROM_CR,
  BLUE_FROM_CB,
  (GREEN_FROM_CR << 16) | (GREEN_FROM_CB & 0xffff),
  1 << 15,
  128,
]);

/** Writes rows `top` up to `bottom`, which the strips hold, at `target`. */
export function writeRows(
  top: u32,
  bottom: u32,
  left: u32,
  width: u32,
  target: usize,
  rowStride: usize,
  planeStride: usize,
): void {
  for (let y = top; y < bottom; y++, target += rowStride) {
    if (isYCbCr) {
      const luma = upsampleRow(componentAt(0), y, left, width);
      const cb = upsampleRow(componentAt(1), y, left, width);
      const cr = upsampleRow(componentAt(2), y, left, width);
      convertRow(luma, cb, cr, width, target, planeStride);
    } else {
      for (let i: u32 = 0; i < componentCount; i++) {
        memory.copy(target + i * planeStride, upsampleRow(componentAt(i), y, left, width), width);
      }
    }
  }
}

function greenOf(cb: v128, cr: v128, factors: v128, half: v128): v128 {
  const low = i32x4.dot_i16x8_s(i16x8.shuffle(cb, cr, 0, 8, 1, 9, 2, 10, 3, 11), factors);
  const high = i32x4.dot_i16x8_s(i16x8.shuffle(cb, cr, 4, 12, 5, 13, 6, 14, 7, 15), factors);
  return i16x8.sub(
    i16x8.narrow_i32x4_s(i32x4.shr_s(i32x4.add(low, half), 16), i32x4.shr_s(i32x4.add(high, half), 16)),
    cr,
  );
}

function redOf(cr: v128, factor: v128): v128 {
  return i16x8.add(i16x8.q15mulr_sat_s(cr, factor), cr);
}

function blueOf(cb: v128, factor: v128): v128 {
  return i16x8.add(i16x8.q15mulr_sat_s(cb, factor), i16x8.add(cb, cb));
}

function storeSums(target: usize, y0: v128, y1: v128, offset0: v128, offset1: v128): void {
  v128.store(target, i8x16.narrow_i16x8_u(i16x8.add(y0, offset0), i16x8.add(y1, offset1)));
}

function convertRow(luma: usize, cb: usize, cr: usize, width: u32, target: usize, planeStride: usize): void {
  const red = v128.load16_splat(FACTORS);
  const blue = v128.load16_splat(FACTORS + 4);
  const green = v128.load32_splat(FACTORS + 8);
  const half = v128.load32_splat(FACTORS + 12);
  const centre = v128.load16_splat(FACTORS + 16);
  for (let x: usize = 0; x < width; x += 16) {
    const y0 = v128.load8x8_u(luma + x);
    const y1 = v128.load8x8_u(luma + x, 8);
    const cb0 = i16x8.sub(v128.load8x8_u(cb + x), centre);
    const cb1 = i16x8.sub(v128.load8x8_u(cb + x, 8), centre);
    const cr0 = i16x8.sub(v128.load8x8_u(cr + x), centre);
    const cr1 = i16x8.sub(v128.load8x8_u(cr + x, 8), centre);
    storeSums(target + x, y0, y1, redOf(cr0, red), redOf(cr1, red));
    storeSums(
      target + x + planeStride,
      y0,
      y1,
      greenOf(cb0, cr0, green, half),
      greenOf(cb1, cr1, green, half),
    );
    storeSums(target + x + 2 * planeStride, y0, y1, blueOf(cb0, blue), blueOf(cb1, blue));
  }
}
