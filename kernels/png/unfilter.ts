// Undoes PNG's filters, which predict a byte from those to its left, above it, and in the corner between.
//
// Along one row that is a serial chain. But 16 rows, each a pixel behind the one above it, do not wait for
// each other. So a strip is transposed along that slant, and a vector holds one byte of each row, whatever
// their filters and the size of a pixel.
import { transposeBlock } from "../resample/transpose";

const SUB: i8 = 1;
const UP: i8 = 2;
const AVERAGE: i8 = 3;
const PAETH: i8 = 4;

/** Rings of the latest vectors: the bytes themselves, and those above them. */
const RECENT: usize = memory.data(32 * 16, 16);
const RECENT_ABOVE: usize = memory.data(8 * 16, 16);
const LANES: usize = memory.data(32, 16);
/** How far the slant and a vector reach to either side of a row. Also in rows.ts. */
const MARGIN: usize = 15 * 8 + 16;

/** Of the three, the nearest to left + up - corner. Saturating steps keep this within 8 bits. */
function paeth(left: v128, up: v128, corner: v128): v128 {
  const low = i8x16.min_u(left, up);
  const high = i8x16.max_u(left, up);
  const over = i8x16.sub_sat_u(high, corner);
  const under = i8x16.sub_sat_u(corner, low);
  const lowOrCorner = v128.bitselect(low, corner, i8x16.le_u(over, i8x16.sub_sat_u(under, over)));
  return v128.bitselect(high, lowOrCorner, i8x16.le_u(under, i8x16.sub_sat_u(over, under)));
}

/** Restores the first `length` bytes of 16 rows into `band`. */
function unfilterStrip(
  rows: usize,
  stride: usize,
  length: usize,
  pixelBytes: usize,
  above: usize,
  band: usize,
  bandStride: usize,
): void {
  const filters = v128.load(LANES);
  const isPaeth = i8x16.eq(filters, i8x16.splat(PAETH));
  const isAverage = i8x16.eq(filters, i8x16.splat(AVERAGE));
  // With zeros for the other two, Paeth's predictor is that of the simpler filters.
  const usesLeft = v128.or(isPaeth, i8x16.eq(filters, i8x16.splat(SUB)));
  const usesUp = v128.or(isPaeth, i8x16.eq(filters, i8x16.splat(UP)));
  const zeros = i8x16.splat(0);
  const ones = i8x16.abs(i8x16.eq(filters, filters));
  // Until a row starts, its lane holds zeros, which is what lies left of the image.
  let delays = v128.load(LANES + 16);
  memory.fill(RECENT, 0, 32 * 16);
  memory.fill(RECENT_ABOVE, 0, 8 * 16);
  for (let x: usize = 0; x < length + 15 * pixelBytes;) {
    const block = RECENT + (x & 16) * 16;
    const target = band + x;
    inline.always(transposeBlock(rows + x, stride - pixelBytes, block, 16));
    do {
      const left = v128.load(((x - pixelBytes) & 31) * 16, RECENT);
      const corner = v128.load(((x - pixelBytes) & 7) * 16, RECENT_ABOVE);
      const top = v128.load8_splat(above + x);
      const up = i8x16.shuffle(top, left, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30);
      const mean = i8x16.sub(i8x16.avgr_u(left, up), v128.and(v128.xor(left, up), ones));
      const stored = v128.and(v128.load((x & 31) * 16, RECENT), i8x16.eq(delays, zeros));
      const nearest = paeth(v128.and(left, usesLeft), v128.and(up, usesUp), v128.and(corner, isPaeth));
      v128.store((x & 31) * 16, i8x16.add(i8x16.add(stored, v128.and(mean, isAverage)), nearest), RECENT);
      v128.store((x & 7) * 16, up, RECENT_ABOVE);
      delays = i8x16.sub_sat_u(delays, ones);
    } while (++x & 15);
    inline.always(transposeBlock(block, 16, target, bandStride - pixelBytes));
  }
}

/**
 * Restores in place the first `length` bytes of `count` rows, each of which follows its filter's number. Reads up
 * to 16 rows past them. `scratch` holds 16 rows of `length` and two margins.
 */
export function pngUnfilter(
  rows: usize,
  stride: usize,
  count: usize,
  length: usize,
  pixelBytes: usize,
  scratch: usize,
): void {
  const band = scratch + MARGIN;
  const bandStride = length + 2 * MARGIN;
  memory.fill(band, 0, length);
  for (let top: usize = 0; top < count; top += 16) {
    const strip = rows + top * stride;
    for (let y: usize = 0; y < 16; y++) {
      store<u8>(LANES + y, top + y < count ? load<u8>(strip + y * stride - 1) : 0);
      store<u8>(LANES + y, y * pixelBytes, 16);
    }
    // Masks and other palette images are usually not filtered at all.
    if (!v128.any_true(v128.load(LANES))) continue;
    unfilterStrip(strip, stride, length, pixelBytes, top > 0 ? strip - stride : band, band, bandStride);
    for (let y: usize = 0; y < min<usize>(16, count - top); y++) {
      memory.copy(strip + y * stride, band + y * bandStride, length);
    }
  }
}
