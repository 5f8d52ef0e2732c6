// From Y, U and V to planes of RGB, with libwebp's triangle filter for chroma and its fixed-point factors.
import { filterBoth, repeatEdges } from "../jpeg/upsample";
import { chroma, chromaStep, luma, lumaStride } from "./frame";

// BT.601 in 14 bits, each factor as its high and low byte: Y, V in red, U and V in green, U in blue. Then the
// offsets of red, green and blue. In memory, because V8 builds a literal vector anew at each use.
const FACTORS: usize = memory.data<u16>([74, 133, 102, 37, 25, 19, 52, 8, 129, 26, 14234, 8708, 17685]);

function factor(index: usize): v128 {
  return v128.load16_splat(FACTORS + index * 2);
}

/** (samples × factor) >> 8, within 16 bits. */
function scaled(samples: v128, index: usize): v128 {
  const low = i16x8.shr_u(i16x8.mul(samples, factor(2 * index + 1)), 8);
  return i16x8.add(i16x8.mul(samples, factor(2 * index)), low);
}

function storeDifference(target: usize, plus: v128, minus: v128): void {
  const values = i16x8.shr_u(i16x8.sub_sat_u(plus, minus), 6);
  v128.store64_lane(target, i8x16.narrow_i16x8_u(values, values), 0);
}

function upsample(
  plane: usize,
  y: u32,
  left: u32,
  count: u32,
  width: u32,
  height: u32,
  target: usize,
): usize {
  const neighbour = min(max(i32(y >> 1) + (y & 1 ? 1 : -1), 0), i32((height - 1) >> 1));
  const near = plane + (y >> 1) * 2 * chromaStep;
  const far = plane + neighbour * 2 * chromaStep;
  repeatEdges(near, (width + 1) >> 1);
  repeatEdges(far, (width + 1) >> 1);
  filterBoth(near + (left >> 1), far + (left >> 1), target, count + (left & 1), 8, 8);
  return target + (left & 1);
}

/** Writes `count` pixels of row `y` of an image of `width` × `height`. `scratch` holds two rows, and 64 bytes. */
export function webpWriteRow(
  y: u32,
  left: u32,
  count: u32,
  width: u32,
  height: u32,
  scratch: usize,
  target: usize,
  planeStride: usize,
): void {
  const lumas = luma + y * lumaStride + left;
  const us = upsample(chroma, y, left, count, width, height, scratch);
  const vs = upsample(chroma + chromaStep, y, left, count, width, height, scratch + count + 32);
  for (let x: usize = 0; x < count; x += 8) {
    const light = scaled(v128.load8x8_u(lumas + x), 0);
    const u = v128.load8x8_u(us + x);
    const v = v128.load8x8_u(vs + x);
    storeDifference(target + x, i16x8.add(light, scaled(v, 1)), factor(10));
    storeDifference(
      target + x + planeStride,
      i16x8.add(light, factor(11)),
      i16x8.add(scaled(u, 2), scaled(v, 3)),
    );
    storeDifference(target + x + 2 * planeStride, i16x8.add(light, scaled(u, 4)), factor(12));
  }
}
