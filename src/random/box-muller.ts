// Math.log and Math.cos differ in the last bit between JavaScript engines. These series use only arithmetic
// that IEEE 754 defines exactly, so a seed gives the same normal numbers everywhere.

/** Enough for 53 bits, on the ranges that the arguments are reduced to. */
const TERMS = 11;

/** A standard normal number from two uniform ones in [0, 1). */
export function boxMuller(first: number, second: number): number {
  return Math.sqrt(-2 * logOfFraction(1 - first)) * cosOfTurns(second);
}

/** For `fraction` in (0, 1], by log x = 2 atanh((x − 1) / (x + 1)). */
function logOfFraction(fraction: number): number {
  let x = fraction;
  let doublings = 0;
  for (; x < Math.SQRT1_2; doublings++) x *= 2;
  const ratio = (x - 1) / (x + 1);
  let sum = 0;
  for (let n = TERMS - 1; n >= 0; n--) sum = sum * ratio * ratio + 1 / (2 * n + 1);
  return 2 * ratio * sum - doublings * Math.LN2;
}

/** For `turns` in [0, 1), as the sine of an angle within a quarter turn of zero. */
function cosOfTurns(turns: number): number {
  const angle = 2 * Math.PI * (Math.abs(turns - 0.5) - 0.25);
  let sum = 1;
  for (let n = TERMS; n >= 1; n--) sum = 1 - sum * ((angle * angle) / (2 * n * (2 * n + 1)));
  return angle * sum;
}
