// Summaries of one plane. They read exactly `width` pixels a row, since padding holds old values.

/** All ones in the first `count` byte lanes. */
function firstLanes(count: usize): v128 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  return i8x16.lt_s(lanes, i8x16.splat(min<usize>(count, 16) as i8));
}

export function planeSum(source: usize, stride: usize, width: usize, height: usize): f64 {
  let total: u64 = 0;
  for (let y: usize = 0; y < height; y++) {
    let sums = i32x4.splat(0);
    for (let x: usize = 0; x < width; x += 16) {
      const levels = v128.and(v128.load(source + x), firstLanes(width - x));
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(levels)));
    }
    const pairs = i64x2.add(i64x2.extend_low_i32x4_u(sums), i64x2.extend_high_i32x4_u(sums));
    total += i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
    source += stride;
  }
  return total as f64;
}

/** Writes 32 bytes to `range`: the plane's lowest and highest levels are the extremes among them. */
export function planeRange(source: usize, stride: usize, width: usize, height: usize, range: usize): void {
  const first = v128.load8_splat(source);
  let lowest = first;
  let highest = first;
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 16) {
      const levels = v128.bitselect(v128.load(source + x), first, firstLanes(width - x));
      lowest = i8x16.min_u(lowest, levels);
      highest = i8x16.max_u(highest, levels);
    }
    source += stride;
  }
  v128.store(range, lowest);
  v128.store(range, highest, 16);
}

const HISTOGRAM_BYTES: usize = 256 * 4;
// Neighbouring pixels are often equal. Counting them in separate tables spares each a wait for the last.
const PARTIAL_COUNTS = memory.data(4 * 256 * 4, 16);

/** Writes the plane's histogram to `counts`, as 256 uint32. */
export function countLevels(source: usize, stride: usize, width: usize, height: usize, counts: usize): void {
  memory.fill(PARTIAL_COUNTS, 0, 4 * HISTOGRAM_BYTES);
  for (let y: usize = 0; y < height; y++) {
    let x: usize = 0;
    for (; x + 4 <= width; x += 4) {
      const four = source + x;
      tally(0, load<u8>(four, 0));
      tally(1, load<u8>(four, 1));
      tally(2, load<u8>(four, 2));
      tally(3, load<u8>(four, 3));
    }
    for (; x < width; x++) tally(0, load<u8>(source + x));
    source += stride;
  }
  for (let at: usize = 0; at < HISTOGRAM_BYTES; at += 16) {
    let sums = i32x4.splat(0);
    for (let table: usize = 0; table < 4; table++) {
      sums = i32x4.add(sums, v128.load(PARTIAL_COUNTS + table * HISTOGRAM_BYTES + at));
    }
    v128.store(counts + at, sums);
  }
}

function tally(table: usize, level: usize): void {
  const at = (level << 2) + table * HISTOGRAM_BYTES;
  store<u32>(at, load<u32>(at, PARTIAL_COUNTS) + 1, PARTIAL_COUNTS);
}
