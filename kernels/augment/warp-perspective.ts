// Pillow's perspective map. What falls inside the source need not be one run, so a row is interpolated whole,
// and the rest is then filled.
import { interpolateRun, isInside, PAIR_BYTES, storePair } from "./warp-filtered";

/**
 * The arguments are those of `warpFiltered`, but `pairs` has room for 25 bytes a column, and positions are
 * divided by a third line of the matrix, whose shift is 1.
 */
export function warpPerspective(
  source: usize,
  sourceStride: i32,
  sourcePlaneStride: i32,
  sourceWidth: f64,
  sourceHeight: f64,
  target: usize,
  targetStride: usize,
  targetPlaneStride: i32,
  width: i32,
  height: i32,
  channels: i32,
  fill: u32,
  pairs: usize,
  xPerColumn: f64,
  xPerRow: f64,
  xShift: f64,
  yPerColumn: f64,
  yPerRow: f64,
  yShift: f64,
  depthPerColumn: f64,
  depthPerRow: f64,
  isNearest: bool,
  isCubic: bool,
): void {
  const limits = f64x2(sourceWidth, sourceHeight);
  const half = f64x2.splat(0.5);
  const pairsEnd = pairs + ((width + 1) >> 1) * PAIR_BYTES;
  const insides = pairsEnd;
  for (let row = 0; row < height; row++, target += targetStride) {
    const y = f64(row) + 0.5;
    let previous = half;
    for (let column = 0; column < ((width + 1) & ~1); column++) {
      const x = f64(column) + 0.5;
      const scaled = f64x2(xPerColumn * x + xPerRow * y + xShift, yPerColumn * x + yPerRow * y + yShift);
      let point = f64x2.div(scaled, f64x2.splat(depthPerColumn * x + depthPerRow * y + 1));
      const inside = isInside(point, limits);
      store<u8>(insides + column, inside ? 255 : 0);
      if (!inside) point = half;
      else if (isNearest) point = f64x2.add(f64x2.floor(point), half);
      if (column & 1) storePair(pairs + (column >> 1) * PAIR_BYTES, previous, point, sourceStride);
      previous = point;
    }
    for (let channel = 0; channel < channels; channel++) {
      const line = target + channel * targetPlaneStride;
      interpolateRun(source + channel * sourcePlaneStride, sourceStride, pairs, pairsEnd, line, isCubic);
      const level = i8x16.splat(i8(fill >> (channel << 3)));
      for (let x = 0; x < width; x += 16) {
        v128.store(line + x, v128.bitselect(v128.load(line + x), level, v128.load(insides + x)));
      }
    }
  }
}
