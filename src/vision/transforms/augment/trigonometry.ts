// Math.sin and its kin are often a bit off in the last place, differently in each JavaScript engine, and that
// bit can change a warped pixel. These work in 106 bits and round once, so they agree everywhere, and with
// the C library under Python wherever that rounds correctly.

/** The unrounded sum of two numbers, the second too small to change the first. */
type Wide = readonly [high: number, low: number];

const QUARTER_TURN: Wide = [Math.PI / 2, 6.123233995736766e-17];
/** Terms of the series that are smaller than this no longer count. */
const NEGLIGIBLE = 2 ** -90;
/** Multiplying by this splits a number into halves whose products are exact (Dekker, 1971). */
const SPLITTER = 2 ** 27 + 1;
/** Past this many radians, taking whole turns away loses the extra bits. */
const MAX_RADIANS = 1e6;

export function trigonometry(radians: number): { sin: number; cos: number; tan: number } {
  const angle = Math.abs(radians) < MAX_RADIANS ? radians : radians % (2 * Math.PI);
  const quarters = Math.round(angle / QUARTER_TURN[0]);
  const rest = add([angle, 0], multiply([-quarters, 0], QUARTER_TURN));
  // The series of e^(i·rest), turned by `quarters`: term n adds to cos, sin, −cos or −sin, in rotation.
  let sin: Wide = [0, 0];
  let cos: Wide = [0, 0];
  let term: Wide = [1, 0];
  for (let n = 0; n < 2 || Math.abs(term[0]) > NEGLIGIBLE; n++) {
    const place = (n + quarters) & 3;
    const signed: Wide = place < 2 ? term : [-term[0], -term[1]];
    if (place % 2 === 0) cos = add(cos, signed);
    else sin = add(sin, signed);
    term = divide(multiply(term, rest), [n + 1, 0]);
  }
  return { sin: sin[0], cos: cos[0], tan: divide(sin, cos)[0] };
}

function exactSum(a: number, b: number): Wide {
  const sum = a + b;
  const ofB = sum - a;
  return [sum, a - (sum - ofB) + (b - ofB)];
}

function add(a: Wide, b: Wide): Wide {
  const sum = exactSum(a[0], b[0]);
  return exactSum(sum[0], sum[1] + a[1] + b[1]);
}

function upperHalf(value: number): number {
  const scaled = value * SPLITTER;
  return scaled - (scaled - value);
}

function multiply(a: Wide, b: Wide): Wide {
  const product = a[0] * b[0];
  const upperA = upperHalf(a[0]);
  const upperB = upperHalf(b[0]);
  const lowerA = a[0] - upperA;
  const lowerB = b[0] - upperB;
  const lost = upperA * upperB - product + upperA * lowerB + lowerA * upperB + lowerA * lowerB;
  return exactSum(product, lost + a[0] * b[1] + a[1] * b[0]);
}

function divide(a: Wide, b: Wide): Wide {
  const quotient = a[0] / b[0];
  return exactSum(quotient, add(a, multiply([-quotient, 0], b))[0] / b[0]);
}
