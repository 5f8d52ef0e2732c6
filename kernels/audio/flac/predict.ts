const MAX_ORDER = 32;
/** Taps up to here are unrolled. It is the most that an encoder uses unless it is told otherwise. */
const UNROLLED: u32 = 12;

/** The predictor's weights as i64, the latest sample's first. Those past its order are zero. */
export const WEIGHTS = memory.data(MAX_ORDER * 8, 16);

export function clearWeights(): void {
  memory.fill(WEIGHTS, 0, MAX_ORDER * 8);
}

function weight(tap: u32): i64 {
  return load<i64>(WEIGHTS + (tap << 3));
}

/** `taps` is a constant wherever speed matters, which removes the tests. */
function restoreWith(first: usize, end: usize, shift: i64, taps: u32): void {
  // Each sample waits for the two before it, so those stay in registers and are added last, after the residual too.
  let previous = load<i64>(first - 16);
  let latest = load<i64>(first - 8);
  // The others are read at fixed offsets from the oldest, which cost no instruction.
  const last = end - UNROLLED * 8;
  for (let at = first - UNROLLED * 8; at < last; at += 8) {
    let sum = (load<i64>(at, 96) << shift) + weight(3) * load<i64>(at, 64) + weight(2) * load<i64>(at, 72);
    if (taps > 4) {
      sum += weight(7) * load<i64>(at, 32) + weight(6) * load<i64>(at, 40);
      sum += weight(5) * load<i64>(at, 48) + weight(4) * load<i64>(at, 56);
    }
    if (taps > 8) {
      sum += weight(11) * load<i64>(at) + weight(10) * load<i64>(at, 8);
      sum += weight(9) * load<i64>(at, 16) + weight(8) * load<i64>(at, 24);
    }
    if (taps > UNROLLED) {
      for (let tap: u32 = UNROLLED; tap < taps; tap++)
        sum += weight(tap) * load<i64>(at - ((tap + 1 - UNROLLED) << 3));
    }
    const next = (sum + weight(1) * previous + weight(0) * latest) >> shift;
    previous = latest;
    latest = next;
    store<i64>(at, latest, 96);
  }
}

/** Adds the prediction to each residual from `first` on. It reads up to four samples before the warm-up. */
export function restore(first: usize, end: usize, order: u32, shift: i64): void {
  if (order <= 4) inline.always(restoreWith(first, end, shift, 4));
  else if (order <= 8) inline.always(restoreWith(first, end, shift, 8));
  else if (order <= 12) inline.always(restoreWith(first, end, shift, 12));
  else restoreWith(first, end, shift, order);
}
