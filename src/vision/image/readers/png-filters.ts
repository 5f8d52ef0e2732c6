import { damaged } from "../decode-errors.ts";

const NONE = 0;
const SUB = 1;
const UP = 2;
const AVERAGE = 3;
const PAETH = 4;

/** Undoes a row's prediction in place. `above` is the row before, already restored, or zeros. */
export function unfilter(filter: number, row: Uint8Array, above: Uint8Array, pixelBytes: number): void {
  const { length } = row;
  if (filter === SUB) {
    for (let i = pixelBytes; i < length; i++) row[i] += row[i - pixelBytes];
  } else if (filter === UP) {
    for (let i = 0; i < length; i++) row[i] += above[i];
  } else if (filter === AVERAGE) {
    for (let i = 0; i < pixelBytes; i++) row[i] += above[i] >> 1;
    for (let i = pixelBytes; i < length; i++) row[i] += (row[i - pixelBytes] + above[i]) >> 1;
  } else if (filter === PAETH) {
    for (let lane = 0; lane < pixelBytes; lane++) unfilterPaeth(row, above, lane, pixelBytes);
  } else if (filter !== NONE) {
    throw damaged(`a row has the unknown filter ${filter}`);
  }
}

// Masks choose the predictor, because on photos a branch here is wrong half the time.
function unfilterPaeth(row: Uint8Array, above: Uint8Array, lane: number, pixelBytes: number): void {
  let left = 0;
  let corner = 0;
  for (let i = lane; i < row.length; i += pixelBytes) {
    const up = above[i];
    const fromLeft = distance(up, corner);
    const fromUp = distance(left, corner);
    const fromCorner = distance(left + up, 2 * corner);
    const other = up ^ ((up ^ corner) & ((fromCorner - fromUp) >> 31));
    const notLeft = ((fromUp - fromLeft) | (fromCorner - fromLeft)) >> 31;
    left = (row[i] + (left ^ ((left ^ other) & notLeft))) & 255;
    row[i] = left;
    corner = up;
  }
}

function distance(a: number, b: number): number {
  const sign = (a - b) >> 31;
  return ((a - b) ^ sign) - sign;
}
