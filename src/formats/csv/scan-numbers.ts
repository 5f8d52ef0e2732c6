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

const [PLUS, COMMA, MINUS, POINT, ZERO, LOWER_E] = [43, 44, 45, 46, 48, 101];
const LOWER_CASE = 32;
/** The powers of ten that a double holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
/** Below this, one more digit keeps an integer exact. */
const ROOM_FOR_A_DIGIT = 9e14;
const MAX_EXACT_DIGITS = 15;
const SPLITTER = 2 ** 27 + 1;

/** What rounding took from `product`, which is `a * b` (Dekker). */
function productError(a: number, b: number, product: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  return aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/**
 * `(high * scale + low) / divisor`, worked out to twice a double's precision: Python writes floats with up to 17
 * digits, which no double holds. NaN if the result is too near a tie to round for sure.
 */
function divideLong(high: number, scale: number, low: number, divisor: number): number {
  const product = high * scale;
  const sum = product + low;
  const rest = productError(high, scale, product) + (low - (sum - product));
  const quotient = sum / divisor;
  const back = quotient * divisor;
  const correction = (sum - back - productError(quotient, divisor, back) + rest) / divisor;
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
    const first = bytes[start] === MINUS ? start + 1 : start;
    let high = 0;
    let low = 0;
    let scale = 1;
    let mark = -1;
    let at = first;
    for (; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >>> 0 > 9) {
        if (mark >= 0 || (digit !== POINT - ZERO && digit !== COMMA - ZERO)) break;
        mark = at;
      } else if (high < ROOM_FOR_A_DIGIT) high = high * 10 + digit;
      else {
        low = low * 10 + digit;
        scale *= 10;
      }
    }
    const whole = (mark < 0 ? at : mark) - first;
    const decimals = mark < 0 ? 0 : at - mark - 1;
    if (whole + decimals === 0) {
      const isTrue = spells(bytes, start, end, "true");
      values[row] = isTrue ? 1 : 0;
      shapes[row] = isTrue || spells(bytes, start, end, "false") ? Shape.boolean : Shape.other;
      continue;
    }
    const power = (at < end ? exponentAt(bytes, at, end) : 0) - decimals;
    const startsWithZero = bytes[first] === ZERO;
    let shape: number = at < end ? Shape.exponent : Shape.integer;
    if (mark >= 0) {
      const mayGroup = decimals === 3 && whole > 0 && whole <= 3 && !startsWithZero;
      if (bytes[mark] === POINT) shape = mayGroup ? Shape.pointOrGroup : Shape.point;
      else shape = mayGroup ? Shape.commaOrGroup : Shape.comma;
    }
    // What may be an id is looked at more closely.
    if (
      Number.isNaN(power) ||
      (startsWithZero && whole > 1) ||
      (shape === Shape.integer && whole > MAX_EXACT_DIGITS)
    ) {
      shapes[row] = Shape.other;
      continue;
    }
    let value = Number.NaN;
    if (power <= 0 && -power < POWERS.length) {
      if (scale === 1) value = high / POWERS[-power | 0];
      else if (scale < 1e8) value = divideLong(high, scale, low, POWERS[-power | 0]);
    } else if (power > 0 && power < POWERS.length && scale === 1) value = high * POWERS[power | 0];
    if (Number.isNaN(value)) value = Number(bytes.toString("latin1", first, end).replace(",", "."));
    values[row] = first > start ? -value : value;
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
