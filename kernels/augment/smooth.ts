import { storeEight } from "./lanes";

/** 2^18 / 13, rounded up: with a Q15 multiplication and a shift by 3, it divides any sum here exactly. */
const THIRTEENTH: i16 = 20165;

/** Pillow's SMOOTH filter: 3×3 weights of 1 around a 5, over 13, rounded. The border is copied. */
export function smoothPlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
): void {
  for (let y: usize = 0; y < height; y++) {
    if (y === 0 || y === height - 1) {
      memory.copy(target, source, width);
    } else {
      for (let x: usize = 0; x < width; x += 8) {
        const middle = source + x;
        const around = i16x8.add(sumOfThree(middle - sourceStride), sumOfThree(middle + sourceStride));
        const level = i16x8.add(sumOfThree(middle), i16x8.shl(v128.load8x8_u(middle), 2));
        const sum = i16x8.add(i16x8.add(around, level), i16x8.splat(6));
        storeEight(target + x, i16x8.shr_u(i16x8.q15mulr_sat_s(sum, i16x8.splat(THIRTEENTH)), 3));
      }
      store<u8>(target, load<u8>(source));
      store<u8>(target + width - 1, load<u8>(source + width - 1));
    }
    source += sourceStride;
    target += targetStride;
  }
}

function sumOfThree(middle: usize): v128 {
  return i16x8.add(i16x8.add(v128.load8x8_u(middle - 1), v128.load8x8_u(middle)), v128.load8x8_u(middle + 1));
}
