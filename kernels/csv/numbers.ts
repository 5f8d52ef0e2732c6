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

/** Some value was left as NaN. */
const UNSURE: i32 = 1 << 30;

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

/** The most digits that an i64 always holds. */
const MAX_DIGITS = 18;

/** How many digits start at `from`, up to `end`. */
function countDigits(from: usize, end: usize): i32 {
  let at = from;
  let count: i32;
  do {
    const isDigit = i8x16.lt_u(i8x16.sub(v128.load(at), i8x16.splat(48)), i8x16.splat(10));
    count = ctz(~i8x16.bitmask(isDigit));
    at += count;
  } while (count === 16 && at < end);
  return <i32>(min(at, end) - from);
}

/** The value of up to eight digits. Neighbours join into pairs, and those into fours. */
function shortValue(from: usize, count: i32): u64 {
  // In two steps, since a shift by 64 is one by 0.
  const bytes = (load<u64>(from) << (32 - 4 * count)) << (32 - 4 * count);
  const pairs = ((bytes & (((<u64>0x0f0f0f0f) << 32) | 0x0f0f0f0f)) * 2561) >> 8;
  const fours = ((pairs & (((<u64>0x00ff00ff) << 32) | 0x00ff00ff)) * 6553601) >> 16;
  return ((fours & (((<u64>0xffff) << 32) | 0xffff)) * (((<u64>10000) << 32) | 1)) >> 32;
}

/** `before`, followed by `count` more digits. */
function withDigits(before: u64, from: usize, count: i32): u64 {
  let value = before;
  let done = 0;
  for (; count - done > 8; done += 8) value = value * 100000000 + inline.always(shortValue(from + done, 8));
  const rest = count - done;
  return value * <u64>load<u32>(SCALES + 4 * rest) + inline.always(shortValue(from + done, rest));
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
  const whole = inline.always(countDigits(first, end));
  let at = first + whole;
  let value = <i64>inline.always(withDigits(0, first, whole));
  const mark = load<u8>(at);
  const hasMark = at < end && (mark === 46 || mark === 44);
  let decimals = 0;
  let zeros = 0;
  if (hasMark) {
    decimals = inline.always(countDigits(at + 1, end));
    if (whole + decimals > MAX_DIGITS && whole === 1 && value === 0) {
      for (zeros = 1; zeros <= decimals && load<u8>(at + zeros) === 48; ) zeros++;
    }
    value = <i64>inline.always(withDigits(value, at + 1, decimals));
    at += decimals + 1;
  }
  if (whole + decimals === 0) {
    const word = load<u32>(start) | LOWER_CASE;
    const isTrue = end - start === 4 && word === TRUE_WORD;
    store<f64>(target, isTrue ? 1 : 0);
    return isTrue || (end - start === 5 && word === FALS_WORD && (load<u8>(start, 4) | 32) === 101)
      ? BOOLEAN
      : OTHER;
  }
  const isExact = whole + decimals - zeros <= MAX_DIGITS;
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
    if ((load<u8>(at) | 32) !== 101 || from >= end || end - from > 4 || from + countDigits(from, end) < end)
      return OTHER;
    power += <i32>shortValue(from, <i32>(end - from)) * (sign === 45 ? -1 : 1);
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

/** Scans cell `place` of each row, given by its first cell. Gives a bit for each shape found, and UNSURE. */
export function scanNumbers(
  text: usize,
  bounds: usize,
  rows: usize,
  count: i32,
  place: i32,
  values: usize,
  shapes: usize,
): i32 {
  let found = 0;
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
    found |= (1 << (<i32>shape)) | (Number.isNaN(load<f64>(target)) ? UNSURE : 0);
  }
  return found;
}
