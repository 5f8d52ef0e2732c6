// A table of taps says how each output pixel along one axis is made from input pixels. All fields are i32:
//
//   header:  first input pixel that any output reads, one past the last
//   entries: first input pixel, number of taps, then that many weights; the next entry follows at once
import { filterWeight, NEAREST } from "./filters";

/** Weights are fixed-point numbers with this many fraction bits, as in Pillow. */
export const PRECISION = 22;
export const HEADER_BYTES = 8;
export const WEIGHTS_OFFSET = 8;

const ONE = 1 << PRECISION;

/**
 * Fills `table` for outputs `first` to `first + count`, where output i is centred on input position
 * `origin + (i + 0.5) * scale` and reaches `support` pixels to each side. `scratch` holds an f64 per tap.
 */
export function computeTaps(
  table: usize,
  scratch: usize,
  filter: i32,
  support: f64,
  inputLength: i32,
  origin: f64,
  scale: f64,
  first: i32,
  count: i32,
): void {
  store<i32>(table, inputLength);
  store<i32>(table, 0, 4);
  if (filter === NEAREST) {
    computeNearestTaps(table, inputLength, scale, first, count);
    return;
  }
  const narrowing = 1 / max(scale, 1);
  let entry = table + HEADER_BYTES;
  for (let i = first; i < first + count; i++) {
    const centre = origin + (f64(i) + 0.5) * scale;
    const start = max(i32(centre - support + 0.5), 0);
    const length = min(i32(centre + support + 0.5), inputLength) - start;
    let sum: f64 = 0;
    for (let tap = 0; tap < length; tap++) {
      const weight = filterWeight(filter, (f64(start + tap) - centre + 0.5) * narrowing);
      store<f64>(scratch + tap * 8, weight);
      sum += weight;
    }
    for (let tap = 0; tap < length; tap++) {
      const weight = sum === 0 ? 0 : load<f64>(scratch + tap * 8) / sum;
      store<i32>(entry + tap * 4, i32(weight * ONE + copysign<f64>(0.5, weight)), WEIGHTS_OFFSET);
    }
    entry = closeEntry(table, entry, start, length);
  }
}

function computeNearestTaps(table: usize, inputLength: i32, scale: f64, first: i32, count: i32): void {
  let entry = table + HEADER_BYTES;
  // Pillow adds up the steps, and their rounding decides ties.
  let position = scale * 0.5;
  for (let i = 0; i < first + count; i++, position += scale) {
    if (i < first) continue;
    store<i32>(entry, ONE, WEIGHTS_OFFSET);
    entry = closeEntry(table, entry, min(i32(position), inputLength - 1), 1);
  }
}

/** Completes an entry whose weights are written, and gives the next one. */
function closeEntry(table: usize, entry: usize, start: i32, length: i32): usize {
  store<i32>(entry, start);
  store<i32>(entry, length, 4);
  store<i32>(table, min(load<i32>(table), start));
  store<i32>(table, max(load<i32>(table, 4), start + length), 4);
  return entry + WEIGHTS_OFFSET + length * 4;
}
