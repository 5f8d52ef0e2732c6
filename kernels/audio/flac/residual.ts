import {
  isOverrun,
  limit,
  moveTo,
  origin,
  PEEK_BITS,
  peekAt,
  position,
  readSigned,
  readUnary,
  readUnsigned,
} from "./bits";

function unfold(folded: u32): i64 {
  return (((folded >> 1) as i32) ^ -((folded & 1) as i32)) as i64;
}

/** The value of a Rice code of `length` bits at the top of `word`. Its stop bit is counted, then taken off. */
function riceValue(word: u64, zeros: u32, length: u32, parameter: u32): i64 {
  return unfold(((word >> (64 - length)) as u32) + ((zeros - 1) << parameter));
}

/** Reads two codes from each load while they fit in it, and gives the address that it reached. */
function readRicePairs(first: usize, end: usize, parameter: u32): usize {
  const start = origin;
  const last = limit;
  let bit = position;
  let at = first;
  for (; at + 8 < end && bit <= last; at += 16) {
    const word = peekAt(start, bit);
    const zeros = clz(word) as u32;
    const length = zeros + parameter + 1;
    const next = word << length;
    const nextZeros = clz(next) as u32;
    const nextLength = nextZeros + parameter + 1;
    if (length + nextLength > PEEK_BITS) break;
    store<i64>(at, riceValue(word, zeros, length, parameter));
    store<i64>(at, riceValue(next, nextZeros, nextLength, parameter), 8);
    bit += length + nextLength;
  }
  moveTo(bit);
  return at;
}

function readRice(first: usize, end: usize, parameter: u32): void {
  let at = readRicePairs(first, end, parameter);
  while (at < end && !isOverrun()) {
    const high = readUnary() << parameter;
    store<i64>(at, unfold(high | readUnsigned(parameter)));
    at = readRicePairs(at + 8, end, parameter);
  }
}

export function readPlain(first: usize, end: usize, bits: u32): void {
  for (let at = first; at < end; at += 8) store<i64>(at, readSigned(bits));
}

/** Reads what the predictor misses, for the samples after the first `order`. False if it is not valid. */
export function readResidual(samples: usize, count: u32, order: u32): bool {
  const method = readUnsigned(2);
  const partitionOrder = readUnsigned(4);
  const size = count >> partitionOrder;
  if (method > 1 || size << partitionOrder !== count || size < order) return false;
  const parameterBits = 4 + method;
  let at = samples + (order << 3);
  for (let done = size; done <= count && !isOverrun(); done += size) {
    const end = samples + (done << 3);
    const parameter = readUnsigned(parameterBits);
    if (parameter === (1 << parameterBits) - 1) readPlain(at, end, readUnsigned(5));
    else readRice(at, end, parameter);
    at = end;
  }
  return true;
}
