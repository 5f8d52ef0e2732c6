// Reads the usual spellings of numbers and booleans from their bytes. Other cells are left to cells.ts.
import type { Splitter } from "./splitter.ts";

/** How a cell is spelt. Cells of one shape say the same about their column's type and style. */
export const Shape = {
  other: 0,
  /** In a row that is at fault. */
  skipped: 1,
  empty: 2,
  boolean: 3,
  integer: 4,
  exponent: 5,
  point: 6,
  comma: 7,
  /** As in 1.234, where the mark might group thousands. */
  pointOrGroup: 8,
  commaOrGroup: 9,
} as const;

export interface Scan {
  readonly values: Float64Array;
  readonly shapes: Uint8Array;
}

const [PLUS, MINUS, ZERO, LOWER_E] = [43, 45, 48, 101];
const LOWER_CASE = 32;
/** The powers of ten that a double holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/**
 * `(high + low) / divisor`, worked out to twice a double's precision: Python writes floats with up to 17 digits,
 * which no double holds. NaN if the result is too near a tie to round for sure.
 */
function divideLong(high: number, low: number, divisor: number): number {
  const sum = high + low;
  const quotient = sum / divisor;
  const back = quotient * divisor;
  // Dekker's product: halves of 26 bits multiply exactly, which tells what rounding took from `back`.
  const a = quotient * 134217729 - (quotient * 134217729 - quotient);
  const b = divisor * 134217729 - (divisor * 134217729 - divisor);
  const lost = a * b - back + a * (divisor - b) + (quotient - a) * b + (quotient - a) * (divisor - b);
  const correction = (sum - back - lost + (low - (sum - high))) / divisor;
  const result = quotient + correction * (1 + 1e-9);
  return result === quotient + correction * (1 - 1e-9) ? result : Number.NaN;
}

function spells(bytes: Uint8Array, start: number, end: number, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let at = start; at < end; at++)
    if ((bytes[at] | LOWER_CASE) !== word.charCodeAt(at - start)) return false;
  return true;
}

/** Scans cell `place` of each row, given by its first cell; that is negative for a row at fault. */
export function scanNumbers(
  cells: Splitter,
  rows: Int32Array,
  place: number,
  { values, shapes }: Scan,
): void {
  const { bytes, bounds } = cells;
  // Local, since a bundler turns a module's constants into variables, which are loaded at each use.
  const comma = 44;
  const minus = 45;
  const point = 46;
  const zero = 48;
  const powers = POWERS;
  const { integer, exponent } = Shape;
  for (let row = 0; row < rows.length; row++) {
    if (rows[row] < 0) {
      shapes[row] = Shape.skipped;
      continue;
    }
    const start = bounds[2 * (rows[row] + place)];
    const end = bounds[2 * (rows[row] + place) + 1];
    if (end <= start) {
      shapes[row] = end === start ? Shape.empty : Shape.other;
      continue;
    }
    const first = start + +(bytes[start] === minus);
    // Nine digits each, in 32 bits; `high` times a power of ten up to 1e9 is still exact.
    let high = 0;
    let low = 0;
    let lowDigits = 0;
    let mark = -1;
    let at = first;
    for (; at < end; at = (at + 1) | 0) {
      const digit = bytes[at] - zero;
      if (digit >>> 0 > 9) {
        if (mark >= 0 || (digit !== point - zero && digit !== comma - zero)) break;
        mark = at;
      } else if (high < 100_000_000) high = (Math.imul(high, 10) + digit) | 0;
      else {
        low = (Math.imul(low, 10) + digit) | 0;
        lowDigits = (lowDigits + 1) | 0;
      }
    }
    const whole = (mark < 0 ? at : mark) - first;
    const decimals = mark < 0 ? 0 : at - mark - 1;
    if (whole + decimals === 0) {
      const isTrue = spells(bytes, start, end, "true");
      values[row] = +isTrue;
      shapes[row] = isTrue || spells(bytes, start, end, "false") ? Shape.boolean : Shape.other;
      continue;
    }
    const power = (at < end ? exponentAt(bytes, at, end) : 0) - decimals;
    const startsWithZero = bytes[first] === zero;
    let shape: number = at < end ? exponent : integer;
    if (mark >= 0) {
      const mayGroup = decimals === 3 && whole > 0 && whole <= 3 && !startsWithZero;
      if (bytes[mark] === point) shape = mayGroup ? Shape.pointOrGroup : Shape.point;
      else shape = mayGroup ? Shape.commaOrGroup : Shape.comma;
    }
    // What may be an id is looked at more closely.
    if (Number.isNaN(power) || (whole > 1 && startsWithZero) || (whole > 15 && shape === integer)) {
      shapes[row] = Shape.other;
      continue;
    }
    let value = Number.NaN;
    if (lowDigits <= 9 && power > -powers.length && power < powers.length) {
      const upper = high * powers[lowDigits];
      const scale = powers[Math.abs(power) | 0];
      if (lowDigits <= 6) value = power > 0 ? (upper + low) * scale : (upper + low) / scale;
      else if (power <= 0) value = divideLong(upper, low, scale);
    }
    if (Number.isNaN(value)) value = Number(bytes.toString("latin1", first, end).replace(",", "."));
    values[row] = value * (1 - 2 * (first - start));
    shapes[row] = shape;
  }
}

/** The value of "e-7" or the like; NaN for anything else. */
function exponentAt(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start + 1] === MINUS || bytes[start + 1] === PLUS ? start + 2 : start + 1;
  if ((bytes[start] | LOWER_CASE) !== LOWER_E || first >= end) return Number.NaN;
  let exponent = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    exponent = exponent * 10 + digit;
  }
  return bytes[start + 1] === MINUS ? -exponent : exponent;
}
