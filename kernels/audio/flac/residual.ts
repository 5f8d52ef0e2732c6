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

/** Four codes of this size nearly always fit in one load. */
const MAX_PARAMETER_FOR_FOUR: u32 = 10;

function unfold(folded: u32): i64 {
  return (((folded >> 1) as i32) ^ -((folded & 1) as i32)) as i64;
}

/** Stores the Rice code at the top of `word`, and gives its length. Its stop bit is counted in, then taken off. */
function takeCode(word: u64, parameter: u32, target: usize): u32 {
  const zeros = clz(word) as u32;
  const length = zeros + (parameter + 1);
  store<i64>(target, unfold(((word >> (64 - length)) as u32) + ((zeros - 1) << parameter)));
  return length;
}

/** Reads 2 or 4 codes from each load for as long as they fit in it, and gives the address that it reached. */
function readGroups(first: usize, end: usize, parameter: u32, codes: u32): usize {
  const start = origin;
  const last = limit;
  let bit = position;
  let at = first;
  for (; at + (codes << 3) <= end && bit <= last; at += codes << 3) {
    let word = peekAt(start, bit);
    let length = takeCode(word, parameter, at);
    let total = length;
    word <<= length;
    length = takeCode(word, parameter, at + 8);
    total += length;
    if (codes === 4) {
      word <<= length;
      length = takeCode(word, parameter, at + 16);
      total += length + takeCode(word << length, parameter, at + 24);
    }
    if (total > PEEK_BITS) break;
    bit += total;
  }
  moveTo(bit);
  return at;
}

function readRice(first: usize, end: usize, parameter: u32): void {
  for (let at = first; ; at += 8) {
    if (parameter <= MAX_PARAMETER_FOR_FOUR) at = inline.always(readGroups(at, end, parameter, 4));
    else at = inline.always(readGroups(at, end, parameter, 2));
    if (at >= end || isOverrun()) return;
    const high = readUnary() << parameter;
    store<i64>(at, unfold(high | readUnsigned(parameter)));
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
