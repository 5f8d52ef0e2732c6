const MAX_ORDER = 32;

/** The predictor's weights as i64, the latest sample's first. Those past its order are zero. */
export const WEIGHTS = memory.data(MAX_ORDER * 8, 16);

export function clearWeights(): void {
  memory.fill(WEIGHTS, 0, MAX_ORDER * 8);
}

function term(at: usize, tap: u32): i64 {
  return load<i64>(WEIGHTS + (tap << 3)) * load<i64>(at - 8 - (tap << 3));
}

function fourTerms(at: usize, tap: u32): i64 {
  return term(at, tap + 3) + term(at, tap + 2) + term(at, tap + 1) + term(at, tap);
}

/** `taps` is a constant wherever speed matters, which unrolls the sum. */
function restoreWith(first: usize, end: usize, shift: i64, taps: u32): void {
  // Each sample waits for the one before it, so that one stays in a register and is added last.
  const weight = load<i64>(WEIGHTS);
  let latest = load<i64>(first - 8);
  for (let at = first; at < end; at += 8) {
    let sum: i64 = 0;
    if (taps > 12) for (let tap: u32 = 12; tap < taps; tap += 4) sum += inline.always(fourTerms(at, tap));
    if (taps > 8) sum += inline.always(fourTerms(at, 8));
    if (taps > 4) sum += inline.always(fourTerms(at, 4));
    sum += term(at, 3) + term(at, 2) + term(at, 1);
    latest = load<i64>(at) + ((sum + weight * latest) >> shift);
    store<i64>(at, latest);
  }
}

/** Adds the prediction to each residual from `first` on. It reads up to four samples before the warm-up. */
export function restore(first: usize, end: usize, order: u32, shift: i64): void {
  if (order <= 4) inline.always(restoreWith(first, end, shift, 4));
  else if (order <= 8) inline.always(restoreWith(first, end, shift, 8));
  else if (order <= 12) inline.always(restoreWith(first, end, shift, 12));
  else restoreWith(first, end, shift, order);
}
