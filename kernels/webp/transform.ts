// VP8's two inverse transforms. Both go down the columns, four at once, and then along the rows.

/** The four vectors between the passes. */
const WORK: usize = memory.data(64, 16);
/** sqrt(2)·cos(π/8) - 1 and sqrt(2)·sin(π/8), in 16-bit fixed point; then the rounding of each transform. */
const FACTORS: usize = memory.data<i32>([20091, 35468, 4, 3]);

function storeTransposed(a: v128, b: v128, c: v128, d: v128): void {
  const abLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const abHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const cdLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const cdHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(WORK, i64x2.shuffle(abLow, cdLow, 0, 2));
  v128.store(WORK + 16, i64x2.shuffle(abLow, cdLow, 1, 3));
  v128.store(WORK + 32, i64x2.shuffle(abHigh, cdHigh, 0, 2));
  v128.store(WORK + 48, i64x2.shuffle(abHigh, cdHigh, 1, 3));
}

function work(index: usize): v128 {
  return v128.load(WORK + index * 16);
}

function rowOf(block: usize, y: usize): v128 {
  return v128.load16x4_s(block + y * 8);
}

function timesCosine(values: v128): v128 {
  return i32x4.add(values, i32x4.shr_s(i32x4.mul(values, v128.load32_splat(FACTORS)), 16));
}

function timesSine(values: v128): v128 {
  return i32x4.shr_s(i32x4.mul(values, v128.load32_splat(FACTORS + 4)), 16);
}

function cosinePass(a: v128, b: v128, c: v128, d: v128): void {
  const sum = i32x4.add(a, c);
  const difference = i32x4.sub(a, c);
  const inner = i32x4.sub(timesSine(b), timesCosine(d));
  const outer = i32x4.add(timesCosine(b), timesSine(d));
  inline.always(
    storeTransposed(
      i32x4.add(sum, outer),
      i32x4.add(difference, inner),
      i32x4.sub(difference, inner),
      i32x4.sub(sum, outer),
    ),
  );
}

function twoRows(y: usize): v128 {
  return i16x8.narrow_i32x4_s(i32x4.shr_s(work(y), 3), i32x4.shr_s(work(y + 1), 3));
}

/** Adds a block's residue to its 16 predicted pixels. */
export function withResidue(pixels: v128, block: usize): v128 {
  inline.always(cosinePass(rowOf(block, 0), rowOf(block, 1), rowOf(block, 2), rowOf(block, 3)));
  inline.always(cosinePass(i32x4.add(work(0), v128.load32_splat(FACTORS + 8)), work(1), work(2), work(3)));
  return i8x16.narrow_i16x8_u(
    i16x8.add_sat_s(i16x8.extend_low_i8x16_u(pixels), twoRows(0)),
    i16x8.add_sat_s(i16x8.extend_high_i8x16_u(pixels), twoRows(2)),
  );
}

function hadamardPass(a: v128, b: v128, c: v128, d: v128): void {
  const outerSum = i32x4.add(a, d);
  const innerSum = i32x4.add(b, c);
  const inner = i32x4.sub(b, c);
  const outer = i32x4.sub(a, d);
  storeTransposed(
    i32x4.add(outerSum, innerSum),
    i32x4.add(outer, inner),
    i32x4.sub(outerSum, innerSum),
    i32x4.sub(outer, inner),
  );
}

/** Turns the block of DCs into the first coefficients of 16 blocks, `step` apart. */
export function spreadDcs(dcs: usize, target: usize, step: usize): void {
  hadamardPass(rowOf(dcs, 0), rowOf(dcs, 1), rowOf(dcs, 2), rowOf(dcs, 3));
  hadamardPass(i32x4.add(work(0), v128.load32_splat(FACTORS + 12)), work(1), work(2), work(3));
  for (let i: usize = 0; i < 16; i++) store<i16>(target + i * step, load<i32>(WORK + i * 4) >> 3);
}
