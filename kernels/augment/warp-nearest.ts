// An affine map sends a row of the target to a line in the source, so the pixels that fall inside form one
// run. Each row finds that run and its source offsets once, and every channel then gathers from them.
// Runs start anywhere, so the target's rows need 16 spare bytes.
import { fillRun } from "./lanes";

const FIXED_ONE: f64 = 65536;

// The current row's run: target columns from runStart up to runEnd.
let runStart = 0;
let runEnd = 0;

/**
 * Target pixel (0, 0) reads source position (x, y), which moves by the `PerColumn` and `PerRow` steps.
 * `isFixed` promises that every position is exact in 16.16. `fill` has a byte for each channel, and
 * `offsets` has room for a row of int32.
 */
export function warpNearest(
  source: usize,
  sourceStride: i32,
  sourcePlaneStride: i32,
  sourceWidth: i32,
  sourceHeight: i32,
  target: usize,
  targetStride: usize,
  targetPlaneStride: i32,
  width: i32,
  height: i32,
  channels: i32,
  fill: u32,
  offsets: usize,
  xPerColumn: f64,
  xPerRow: f64,
  x: f64,
  yPerColumn: f64,
  yPerRow: f64,
  y: f64,
  isFixed: bool,
): void {
  const isShift = isFixed && xPerColumn === 1 && yPerColumn === 0;
  for (let row = 0; row < height; row++) {
    if (isFixed) {
      const xStep = toFixed(xPerColumn);
      const yStep = toFixed(yPerColumn);
      locateFixed(
        toFixed(x),
        toFixed(y),
        xStep,
        yStep,
        width,
        sourceWidth,
        sourceHeight,
        sourceStride,
        offsets,
      );
    } else {
      locateFloat(x, y, xPerColumn, yPerColumn, width, sourceWidth, sourceHeight, sourceStride, offsets);
    }
    const count = runEnd - runStart;
    // Gathering reads whole groups of offsets, so those past the run must be harmless.
    fillRun(offsets + (count << 2), 32, 0);
    for (let channel = 0; channel < channels; channel++) {
      const plane = source + channel * sourcePlaneStride;
      const line = target + channel * targetPlaneStride;
      const level = (fill >> (channel << 3)) as u8;
      fillRun(line, runStart, level);
      if (isShift) copyRun(plane + load<u32>(offsets), line + runStart, count);
      else gatherRun(plane, offsets, line + runStart, count);
      fillRun(line + runEnd, width - runEnd, level);
    }
    target += targetStride;
    x += xPerRow;
    y += yPerRow;
  }
}

function toFixed(position: f64): i32 {
  return (position * FIXED_ONE) as i64 as i32;
}

function locateFixed(
  x: i32,
  y: i32,
  xStep: i32,
  yStep: i32,
  width: i32,
  sourceWidth: u32,
  sourceHeight: u32,
  sourceStride: i32,
  offsets: usize,
): void {
  let start = 0;
  let end = width;
  while (start < end && !isInside(x + start * xStep, y + start * yStep, sourceWidth, sourceHeight)) start++;
  while (start < end && !isInside(x + (end - 1) * xStep, y + (end - 1) * yStep, sourceWidth, sourceHeight))
    end--;
  runStart = start;
  runEnd = end;

  const columns = i32x4.add(i32x4.splat(start), i32x4(0, 1, 2, 3));
  let xs = i32x4.add(i32x4.splat(x), i32x4.mul(columns, i32x4.splat(xStep)));
  let ys = i32x4.add(i32x4.splat(y), i32x4.mul(columns, i32x4.splat(yStep)));
  for (let done = 0; done < end - start; done += 4) {
    const rows = i32x4.mul(i32x4.shr_s(ys, 16), i32x4.splat(sourceStride));
    v128.store(offsets + (done << 2), i32x4.add(rows, i32x4.shr_s(xs, 16)));
    xs = i32x4.add(xs, i32x4.splat(xStep << 2));
    ys = i32x4.add(ys, i32x4.splat(yStep << 2));
  }
}

function isInside(fixedX: i32, fixedY: i32, width: u32, height: u32): bool {
  return ((fixedX >> 16) as u32) < width && ((fixedY >> 16) as u32) < height;
}

// Positions are summed step by step, because the rounding of Pillow's sums decides pixels on a boundary.
function locateFloat(
  x: f64,
  y: f64,
  xStep: f64,
  yStep: f64,
  width: i32,
  sourceWidth: f64,
  sourceHeight: f64,
  sourceStride: i32,
  offsets: usize,
): void {
  let count = 0;
  let end = 0;
  for (let column = 0; column < width; column++) {
    if (x >= 0 && x < sourceWidth && y >= 0 && y < sourceHeight) {
      store<i32>(offsets + (count << 2), (y as i32) * sourceStride + (x as i32));
      count++;
      end = column + 1;
    }
    x += xStep;
    y += yStep;
  }
  runStart = end - count;
  runEnd = end;
}

function copyRun(source: usize, target: usize, count: i32): void {
  for (let x = 0; x < count; x += 16) v128.store(target + x, v128.load(source + x));
}

export function gatherRun(plane: usize, offsets: usize, target: usize, count: i32): void {
  for (const end = target + count; target < end; target += 8) {
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 0)), 0);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 4)), 1);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 8)), 2);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 12)), 3);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 16)), 4);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 20)), 5);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 24)), 6);
    store<u8>(target, load<u8>(plane + load<u32>(offsets, 28)), 7);
    offsets += 32;
  }
}
