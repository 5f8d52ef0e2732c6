// Brings a component to full resolution as libjpeg does: a triangle filter, with rounding that alternates,
// where it is halved in one or both directions, and repeated samples otherwise.
import { Component, columnCount, firstColumn } from "./frame";

/** libjpeg does not filter across rows that have fewer samples. */
const MIN_FILTERED_WIDTH: u32 = 3;

/** The address of `width` full-resolution samples of row `y`, from column `left` on. */
export function upsampleRow(component: Component, y: u32, left: u32, width: u32): usize {
  const stretchX = component.stretchX;
  const stretchY = component.stretchY;
  const origin = firstColumn * component.across * component.blockSize;
  const x = left - origin * stretchX;
  const near = component.row(y / stretchY);
  const target = component.spareRow;
  if (stretchX === 1 && stretchY !== 2) return near + x;

  const neighbour = min(max(i32(y >> 1) + (y & 1 ? 1 : -1), 0), i32(component.height) - 1);
  const far = stretchY === 2 ? component.row(neighbour) : near;
  if (stretchX === 1) {
    filterDown(near + x, far + x, target, width, i16(1 + (y & 1)));
    return target;
  }
  if (stretchX === 2 && stretchY <= 2 && component.width >= MIN_FILTERED_WIDTH) {
    const count = min(component.width - origin, columnCount * component.across * component.blockSize);
    repeatEdges(near, count);
    repeatEdges(far, count);
    filterBoth(
      near + (x >> 1),
      far + (x >> 1),
      target,
      width + (x & 1),
      stretchY === 2 ? 8 : 4,
      stretchY === 2 ? 7 : 8,
    );
    return target + (x & 1);
  }
  for (let i: u32 = 0; i < width; i++) store<u8>(target + i, load<u8>(near + (x + i) / stretchX));
  return target;
}

export function repeatEdges(row: usize, count: u32): void {
  store<u8>(row - 1, load<u8>(row));
  store<u8>(row + count, load<u8>(row + count - 1));
}

function triple(values: v128): v128 {
  return i16x8.add(i16x8.add(values, values), values);
}

function blend(near: usize, far: usize): v128 {
  return i16x8.add(triple(v128.load8x8_u(near)), v128.load8x8_u(far));
}

function filterDown(near: usize, far: usize, target: usize, width: u32, bias: i16): void {
  const rounding = i16x8.splat(bias);
  for (let x: usize = 0; x < width; x += 8) {
    const samples = i16x8.shr_u(i16x8.add(blend(near + x, far + x), rounding), 2);
    v128.store64_lane(target + x, i8x16.narrow_i16x8_u(samples, samples), 0);
  }
}

/** With `far` equal to `near`, this filters only across. */
export function filterBoth(
  near: usize,
  far: usize,
  target: usize,
  width: u32,
  evenBias: i16,
  oddBias: i16,
): void {
  const evenRounding = i16x8.splat(evenBias);
  const oddRounding = i16x8.splat(oddBias);
  for (let x: usize = 0; x * 2 < width; x += 8) {
    const centre = triple(blend(near + x, far + x));
    const even = i16x8.add(i16x8.add(centre, evenRounding), blend(near + x - 1, far + x - 1));
    const odd = i16x8.add(i16x8.add(centre, oddRounding), blend(near + x + 1, far + x + 1));
    v128.store(target + x * 2, v128.or(i16x8.shr_u(even, 4), i16x8.shl(i16x8.shr_u(odd, 4), 8)));
  }
}
