import { readSigned, readUnary, readUnsigned } from "./bits";
import { clearWeights, restore, WEIGHTS } from "./predict";
import { readPlain, readResidual } from "./residual";

const CONSTANT: u32 = 0;
const VERBATIM: u32 = 1;
/** Plus the order, 0 to 4. */
const FIXED: u32 = 8;
/** Plus the order less one. */
const LINEAR: u32 = 32;
const INVALID_PRECISION: u32 = 16;

/** A fixed predictor's weights are binomial coefficients of alternating sign. */
function setFixedWeights(order: i32): void {
  let weight = -1;
  for (let tap = 0; tap < order; tap++) {
    weight = (-weight * (order - tap)) / (tap + 1);
    store<i64>(WEIGHTS + (tap << 3), weight);
  }
}

function readPredicted(samples: usize, count: u32, bits: u32, kind: u32): bool {
  const order = kind >= LINEAR ? kind - LINEAR + 1 : kind - FIXED;
  if (order > count) return false;
  const first = samples + (order << 3);
  readPlain(samples, first, bits);
  clearWeights();
  let shift: i64 = 0;
  if (kind >= LINEAR) {
    const precision = readUnsigned(4) + 1;
    shift = readSigned(5);
    if (precision === INVALID_PRECISION || shift < 0) return false;
    readPlain(WEIGHTS, WEIGHTS + (order << 3), precision);
  } else {
    setFixedWeights(order);
  }
  if (!readResidual(samples, count, order)) return false;
  restore(first, samples + (count << 3), order, shift);
  return true;
}

/** Decodes one channel of a frame as i64, since a difference of 32-bit samples has 33. False if it is not valid. */
export function readSubframe(samples: usize, count: u32, depth: u32): bool {
  const end = samples + (count << 3);
  const kind = readUnsigned(7);
  const wasted = readUnsigned(1) ? readUnary() + 1 : 0;
  if (wasted >= depth) return false;
  const bits = depth - wasted;
  if (kind === CONSTANT) {
    const value = readSigned(bits);
    for (let at = samples; at < end; at += 8) store<i64>(at, value);
  } else if (kind === VERBATIM) {
    readPlain(samples, end, bits);
  } else {
    const isKnown = (kind >= FIXED && kind <= FIXED + 4) || (kind >= LINEAR && kind < 2 * LINEAR);
    if (!isKnown || !readPredicted(samples, count, bits, kind)) return false;
  }
  if (wasted) for (let at = samples; at < end; at += 8) store<i64>(at, load<i64>(at) << wasted);
  return true;
}
