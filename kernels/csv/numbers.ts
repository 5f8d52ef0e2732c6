// Reads the usual spellings of numbers and booleans. The shapes are those of src/formats/csv/scan-numbers.ts.

const OTHER: u8 = 0;
const SKIPPED: u8 = 1;
const EMPTY: u8 = 2;
const BOOLEAN: u8 = 3;
const INTEGER: u8 = 4;
const EXPONENT: u8 = 5;
const POINT: u8 = 6;
const COMMA: u8 = 7;
/** Added to the last two, as for 1.234, where the mark might group thousands. */
const OR_GROUP: u8 = 2;

const TRUE_WORD: u32 = 0x65757274;
const FALS_WORD: u32 = 0x736c6166;
const LOWER_CASE: u32 = 0x20202020;
/** The highest power of ten that a double holds exactly. */
const MAX_POWER = 22;
const POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
]);
const SCALES = memory.data<u32>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);

/** The digits that have been read, and whether there were too many. */
let digits: u64 = 0;
let overflows = false;

function everyByte(byte: u64): u64 {
  return byte * (~(<u64>0) / 255);
}

/** Appends the digits from `from` on, eight at a time, and gives where they end. */
function readDigits(from: usize, end: usize): usize {
  let at = from;
  let count: i32;
  do {
    const bytes = load<u64>(at) ^ everyByte(48);
    const others = (bytes | (bytes + everyByte(118))) & everyByte(128);
    count = min(<i32>ctz(others) >> 3, <i32>(end - at));
    if (count === 0) break;
    // Neighbouring digits join into pairs, and those into fours.
    let value = bytes << (64 - 8 * count);
    value = (value * 10 + (value >> 8)) & (((<u64>0x00ff00ff) << 32) | 0x00ff00ff);
    value = (value * 100 + (value >> 16)) & (((<u64>0xffff) << 32) | 0xffff);
    if (<f64>(<i64>digits) * load<f64>(POWERS + 8 * count) > 9e18) overflows = true;
    digits = digits * <u64>load<u32>(SCALES + 4 * count) + <u64>(<u32>(value * 10000 + (value >> 32)));
    at += count;
  } while (count === 8);
  return at;
}

/**
 * `value / divisor`, worked out to twice a double's precision: Python writes floats with up to 17 digits, which no
 * double holds. NaN if the result is too near a tie to round for sure.
 */
function divideLong(value: i64, divisor: f64): f64 {
  const high = <f64>value;
  const quotient = high / divisor;
  const back = quotient * divisor;
  // Dekker's product: halves of 26 bits multiply exactly, which tells what rounding took from `back`.
  const a = quotient * 134217729 - (quotient * 134217729 - quotient);
  const b = divisor * 134217729 - (divisor * 134217729 - divisor);
  const lost = a * b - back + a * (divisor - b) + (quotient - a) * b + (quotient - a) * (divisor - b);
  const correction = (high - back - lost + <f64>(value - <i64>high)) / divisor;
  const result = quotient + correction * (1 + 1e-9);
  return result === quotient + correction * (1 - 1e-9) ? result : NaN;
}

/** Writes a cell's value, and gives its shape. A number that it cannot round for sure is NaN. */
function scanCell(start: usize, end: usize, target: usize): u8 {
  const isNegative = load<u8>(start) === 45;
  const first = start + <usize>isNegative;
  digits = 0;
  overflows = false;
  let at = inline.always(readDigits(first, end));
  const whole = <i32>(at - first);
  const mark = load<u8>(at);
  const hasMark = at < end && (mark === 46 || mark === 44);
  if (hasMark) at = inline.always(readDigits(at + 1, end));
  const decimals = hasMark ? <i32>(at - first) - whole - 1 : 0;
  if (whole + decimals === 0) {
    const word = load<u32>(start) | LOWER_CASE;
    const isTrue = end - start === 4 && word === TRUE_WORD;
    store<f64>(target, isTrue ? 1 : 0);
    return isTrue || (end - start === 5 && word === FALS_WORD && (load<u8>(start, 4) | 32) === 101)
      ? BOOLEAN
      : OTHER;
  }
  const value = <i64>digits;
  const isExact = !overflows;
  const startsWithZero = load<u8>(first) === 48;
  let shape = at < end ? EXPONENT : INTEGER;
  if (hasMark) {
    shape = mark === 46 ? POINT : COMMA;
    if (decimals === 3 && whole > 0 && whole <= 3 && !startsWithZero) shape += OR_GROUP;
  }
  // What may be an id is looked at more closely.
  if ((whole > 1 && startsWithZero) || (whole > 15 && shape === INTEGER)) return OTHER;
  let power = -decimals;
  if (at < end) {
    const sign = load<u8>(at, 1);
    const from = at + (sign === 45 || sign === 43 ? 2 : 1);
    digits = 0;
    if ((load<u8>(at) | 32) !== 101 || from >= end || end - from > 4 || readDigits(from, end) < end)
      return OTHER;
    power += sign === 45 ? -(<i32>digits) : <i32>digits;
  }
  let result: f64 = NaN;
  if (isExact && abs(power) <= MAX_POWER) {
    const scale = load<f64>(POWERS + 8 * abs(power));
    if (value >> 53 === 0) result = power < 0 ? <f64>value / scale : <f64>value * scale;
    else if (power <= 0) result = divideLong(value, scale);
  }
  store<f64>(target, result * <f64>(1 - 2 * <i32>isNegative));
  return shape;
}

/** Scans cell `place` of each row, given by its first cell. Gives whether a value was left as NaN. */
export function scanNumbers(
  text: usize,
  bounds: usize,
  rows: usize,
  count: i32,
  place: i32,
  values: usize,
  shapes: usize,
): bool {
  let isUnsure = false;
  for (let row = 0; row < count; row++) {
    const first = load<i32>(rows + 4 * row);
    const target = values + 8 * row;
    let shape = SKIPPED;
    store<f64>(target, 0);
    if (first >= 0) {
      const start = load<i32>(bounds + 8 * (first + place));
      const end = load<i32>(bounds + 8 * (first + place), 4);
      shape = end === start ? EMPTY : OTHER;
      if (end > start) shape = inline.always(scanCell(text + start, text + end, target));
    }
    store<u8>(shapes + row, shape);
    if (Number.isNaN(load<f64>(target))) isUnsure = true;
  }
  return isUnsure;
}
