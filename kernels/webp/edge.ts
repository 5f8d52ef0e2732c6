// The loop filter across one edge between blocks, for 16 places along it. Vectors `step` apart hold the pixels
// at each distance: p3 to p0 before `edge`, and q0 to q3 from it on. The arithmetic is signed, and saturates.

function distance(a: v128, b: v128): v128 {
  return v128.or(i8x16.sub_sat_u(a, b), i8x16.sub_sat_u(b, a));
}

function signed(pixels: v128): v128 {
  return v128.xor(pixels, i8x16.splat(-128));
}

/** Moves the two pixels at some depth towards each other. */
function pull(edge: usize, step: usize, depth: usize, forP: v128, forQ: v128): void {
  const p = edge - (depth + 1) * step;
  const q = edge + depth * step;
  v128.store(p, signed(i8x16.add_sat_s(signed(v128.load(p)), forP)));
  v128.store(q, signed(i8x16.sub_sat_s(signed(v128.load(q)), forQ)));
}

/** Moves p0 and q0 by an eighth of `amount`, and gives what q0 moved by. */
function pullNearest(edge: usize, step: usize, amount: v128): v128 {
  const forQ = i8x16.shr_s(i8x16.add_sat_s(amount, i8x16.splat(4)), 3);
  inline.always(pull(edge, step, 0, i8x16.shr_s(i8x16.add_sat_s(amount, i8x16.splat(3)), 3), forQ));
  return forQ;
}

/** Moves the pixels at a depth by `weight` 128ths of `amount`. */
function pullWeighted(edge: usize, step: usize, depth: usize, amount: v128, weight: i16): void {
  const weights = i16x8.splat(weight);
  const half = i16x8.splat(63);
  const low = i16x8.shr_s(i16x8.add(i16x8.mul(i16x8.extend_low_i8x16_s(amount), weights), half), 7);
  const high = i16x8.shr_s(i16x8.add(i16x8.mul(i16x8.extend_high_i8x16_s(amount), weights), half), 7);
  const change = i8x16.narrow_i16x8_s(low, high);
  inline.always(pull(edge, step, depth, change, change));
}

/** `limits` is an entry of LIMITS. The edge of a macroblock, an outer one, is filtered more strongly. */
export function filterEdge(edge: usize, step: usize, limits: usize, isOuter: bool, isSimple: bool): void {
  const p1 = v128.load(edge - 2 * step);
  const p0 = v128.load(edge - step);
  const q0 = v128.load(edge);
  const q1 = v128.load(edge + step);
  const near = distance(p0, q0);
  const jump = i8x16.add_sat_u(i8x16.add_sat_u(near, near), i8x16.shr_u(distance(p1, q1), 1));
  let mask = i8x16.le_u(jump, i8x16.splat(i8(load<u8>(limits) + (isOuter ? 4 : 0))));
  let outerTaps = i8x16.sub_sat_s(signed(p1), signed(q1));
  let isSmooth = i8x16.splat(0);
  if (!isSimple) {
    const p2 = v128.load(edge - 3 * step);
    const q2 = v128.load(edge + 2 * step);
    const variance = i8x16.max_u(distance(p1, p0), distance(q1, q0));
    const before = i8x16.max_u(distance(v128.load(edge - 4 * step), p2), distance(p2, p1));
    const after = i8x16.max_u(distance(v128.load(edge + 3 * step), q2), distance(q2, q1));
    const roughness = i8x16.max_u(variance, i8x16.max_u(before, after));
    mask = v128.and(mask, i8x16.le_u(roughness, v128.load8_splat(limits + 1)));
    isSmooth = i8x16.le_u(variance, v128.load8_splat(limits + 2));
    if (!isOuter) outerTaps = v128.andnot(outerTaps, isSmooth);
  }
  if (!v128.any_true(mask)) return;
  const rise = i8x16.sub_sat_s(signed(q0), signed(p0));
  const amount = v128.and(
    i8x16.add_sat_s(i8x16.add_sat_s(i8x16.add_sat_s(outerTaps, rise), rise), rise),
    mask,
  );
  if (isOuter) {
    inline.always(pullNearest(edge, step, v128.andnot(amount, isSmooth)));
    const spread = v128.and(amount, isSmooth);
    inline.always(pullWeighted(edge, step, 0, spread, 27));
    inline.always(pullWeighted(edge, step, 1, spread, 18));
    inline.always(pullWeighted(edge, step, 2, spread, 9));
  } else {
    const moved = inline.always(pullNearest(edge, step, amount));
    const half = v128.and(i8x16.shr_s(i8x16.add(moved, i8x16.splat(1)), 1), isSmooth);
    inline.always(pull(edge, step, 1, half, half));
  }
}
