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
/** 32 bytes of zeros, then 32 of ones. */
const MASKS = memory.data<i64>([0, 0, 0, 0, -1, -1, -1, -1]);

/** Ones in the last `count` bytes, for counts from -16 to 32. */
function lastBytes(count: i32): v128 {
  return v128.load(MASKS + 16 + count);
}

/** The last 16 of `count` digits that stop at `end`, with a mark left out before the last `unbroken` of them. */
function digitsBefore(end: usize, count: i32, unbroken: i32): v128 {
  const joined = v128.bitselect(v128.load(end - 16), v128.load(end - 17), lastBytes(unbroken));
  return v128.and(i8x16.sub(joined, i8x16.splat(48)), lastBytes(count));
}

function areDigits(digits: v128): bool {
  return !v128.any_true(i8x16.sub_sat_u(digits, i8x16.splat(9)));
}

/** Neighbours join into pairs, those into fours, and those into eights. */
function wholeOf(digits: v128): i64 {
  const pairs = i16x8.shr_u(i16x8.mul(digits, i16x8.splat(2561)), 8);
  const fours = i32x4.dot_i16x8_s(pairs, i32x4.splat(0x10000 + 100));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), i32x4.splat(0x10000 + 10000));
  return <i64>i32x4.extract_lane(eights, 0) * 100000000 + <i64>i32x4.extract_lane(eights, 1);
}

/**
 * `value / divisor`, worked out to twice a double's precision: Python writes floats with up to 17 digits, which no
 * double holds. NaN if the result is too near a tie to round for sure.
 */
function divideLong(value: i64, divisor: f64): f64 {
  const high = <f64>value;
  // Nothing waits for this division, and the correction makes up for its rounding.
  const inverse = 1 / divisor;
  const quotient = high * inverse;
  const back = quotient * divisor;
  // Dekker's product: halves of 26 bits multiply exactly, which tells what rounding took from `back`.
  const a = quotient * 134217729 - (quotient * 134217729 - quotient);
  const b = divisor * 134217729 - (divisor * 134217729 - divisor);
  const lost = a * b - back + a * (divisor - b) + (quotient - a) * b + (quotient - a) * (divisor - b);
  const correction = (high - back - lost + <f64>(value - <i64>high)) * inverse;
  const result = quotient + correction * (1 + 1e-9);
  return result === quotient + correction * (1 - 1e-9) ? result : NaN;
}

/**
 * Writes digits with at most one mark, times ten to the `exponent`, and gives their shape. A number that it cannot
 * round for sure is NaN.
 */
function scanDecimal(start: usize, end: usize, exponent: i32, target: usize): u8 {
  const sign = <i32>(load<u8>(start) === 45);
  const first = start + sign;
  const size = <i32>(end - first);
  // A comma and a point differ in one bit.
  const marks = i8x16.bitmask(i8x16.eq(v128.or(v128.load(first), i8x16.splat(2)), i8x16.splat(46)));
  const whole = min(ctz(marks), size);
  const hasMark = whole < size;
  const count = size - <i32>hasMark;
  const decimals = count - whole;
  const startsWithZero = load<u8>(first) === 48;
  // What may be an id is looked at more closely.
  if (count === 0 || count > 32 || whole > 15 || (<i32>(whole > 1) & <i32>startsWithZero) !== 0) return OTHER;
  const unbroken = hasMark ? decimals : count;
  const low = digitsBefore(end, count, unbroken);
  if (!areDigits(low)) return OTHER;
  const power = exponent - decimals;
  const scale = abs(power) <= MAX_POWER ? load<f64>(POWERS + 8 * abs(power)) : NaN;
  let result = <f64>wholeOf(low);
  if (count <= 15) {
    if (power < 0) result /= scale;
    else result *= scale;
  } else {
    const high = digitsBefore(end - 16, count - 16, unbroken - 16);
    if (!areDigits(high)) return OTHER;
    // An i64 holds 18 digits.
    const lead = wholeOf(high);
    result = NaN;
    if (lead < 100 && power <= 0)
      result = inline.always(divideLong(lead * 100000000 * 100000000 + wholeOf(low), scale));
  }
  store<u64>(target, reinterpret<u64>(result) | ((<u64>sign) << 63));
  if (!hasMark) return INTEGER;
  const shape = load<u8>(first + whole) === 46 ? POINT : COMMA;
  return decimals === 3 && whole > 0 && whole <= 3 && !startsWithZero ? shape + OR_GROUP : shape;
}

/** For an exponent of up to three digits. */
function scanScientific(start: usize, end: usize, target: usize): u8 {
  let at = end - 1;
  while (at > start && end - at <= 3 && <u32>load<u8>(at) - 48 <= 9) at--;
  const count = <i32>(end - at - 1);
  const sign = load<u8>(at);
  if (sign === 45 || sign === 43) at--;
  if (count === 0 || at <= start || (load<u8>(at) | 32) !== 101) return OTHER;
  const exponent = <i32>wholeOf(digitsBefore(end, count, count));
  const shape = scanDecimal(start, at, sign === 45 ? -exponent : exponent, target);
  return shape === INTEGER ? EXPONENT : shape;
}

/** It has no branch on which of the two it is, since that cannot be foreseen. */
function scanBoolean(start: usize, end: usize, target: usize): u8 {
  const word = load<u32>(start) | LOWER_CASE;
  const isTrue = <i32>(word === TRUE_WORD);
  const isKnown = isTrue | <i32>(word === FALS_WORD);
  if (!isKnown || <i32>(end - start) !== 5 - isTrue || (load<u8>(end - 1) | 32) !== 101) return OTHER;
  store<f64>(target, <f64>isTrue);
  return BOOLEAN;
}

function scanCell(start: usize, end: usize, target: usize): u8 {
  if (load<u8>(start) > 57) return inline.always(scanBoolean(start, end, target));
  const shape = inline.always(scanDecimal(start, end, 0, target));
  return shape === OTHER ? scanScientific(start, end, target) : shape;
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
    found |= 1 << (<i32>shape);
  }
  // Apart, so that no cell above waits for the division of the one before.
  for (let row = 0; row < count; row++) if (Number.isNaN(load<f64>(values + 8 * row))) return found | UNSURE;
  return found;
}
