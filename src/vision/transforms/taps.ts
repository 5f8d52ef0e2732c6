// Which input pixels make each output pixel of a resize, with what weights. kernels/resample/taps.ts has the format.
import { kernel } from "../image/kernel.ts";
import { type Filter, isAliased } from "./interpolation.ts";
import { kernels } from "./kernels.ts";

/** Each filter's number in the kernels, and how far it reaches, in pixels of the smaller of the two images. */
const FILTERS = {
  nearest: { id: 0, reach: 0.5 },
  "nearest-exact": { id: 0, reach: 0.5 },
  bilinear: { id: 1, reach: 1 },
  bicubic: { id: 2, reach: 2 },
  box: { id: 3, reach: 0.5 },
  hamming: { id: 4, reach: 1 },
  lanczos: { id: 5, reach: 3 },
};
export const WEIGHT_OF_ONE = 2 ** 22;
/** The slope of PyTorch's cubic filter, where it does not antialias. */
const CUBIC_A = -0.75;

/** A resize along one axis. */
export interface Scaling {
  /** The number of input pixels. */
  readonly length: number;
  /** Where the result begins in the input: a fraction of a pixel after a reduced decode, else 0. */
  readonly origin: number;
  /** Input pixels per output pixel. */
  readonly scale: number;
}

/** A table in kernel memory (kernels/resample/taps.ts), and the input pixels that it reads. */
export interface Taps {
  readonly table: number;
  readonly start: number;
  readonly length: number;
}

/** The taps of `count` outputs from `first`, for pixels that are bytes or for any numbers. */
export function tapsOf(
  filter: Filter,
  scaling: Scaling,
  first: number,
  count: number,
  isForBytes = true,
): Taps {
  const table = isAliased(filter)
    ? aliasedTable(filter === "cubic" ? 2 : 1, scaling, first, count, isForBytes)
    : pillowTable(FILTERS[filter], scaling, first, count);
  const { words } = kernel();
  const start = words[table >> 2];
  return { table, start, length: words[(table >> 2) + 1] - start };
}

function allocateTable(count: number, mostTaps: number): number {
  return kernel().allocate(8 + count * (2 + mostTaps) * 4);
}

function pillowTable(
  { id, reach }: { id: number; reach: number },
  { length, origin, scale }: Scaling,
  first: number,
  count: number,
): number {
  const support = reach * Math.max(scale, 1);
  const mostTaps = Math.ceil(support) * 2 + 1;
  const table = allocateTable(count, mostTaps);
  kernels().computeTaps(
    table,
    kernel().allocate(mostTaps * 8),
    id,
    support,
    length,
    origin,
    scale,
    first,
    count,
  );
  return table;
}

/** PyTorch's taps without antialiasing: `reach` pixels on each side, with the edges repeated. */
function aliasedTable(
  reach: 1 | 2,
  { length, scale }: Scaling,
  first: number,
  count: number,
  isForBytes: boolean,
): number {
  const entries = Array.from({ length: Math.round(length / scale) }, (_, index) => {
    const centre = Math.max(scale * (index + 0.5) - 0.5, reach === 1 ? 0 : -1);
    const nearest = Math.floor(centre);
    const start = Math.max(nearest - reach + 1, 0);
    const weights: number[] = [];
    for (let pixel = nearest - reach + 1; pixel <= nearest + reach; pixel++) {
      const tap = Math.min(Math.max(pixel, 0), length - 1) - start;
      const distance = Math.abs(pixel - centre);
      weights[tap] = (weights[tap] ?? 0) + (reach === 1 ? 1 - distance : cubic(distance));
    }
    return { start, weights };
  });
  // For bytes, PyTorch keeps as many bits as leave the largest weight of the whole axis an int16.
  const largest = entries.reduce((most, { weights }) => Math.max(most, ...weights), 0);
  let unit = WEIGHT_OF_ONE;
  while (isForBytes && Math.round(largest * unit) >= 2 ** 15) unit /= 2;
  const fixed = (weight: number) =>
    (Math.trunc(weight * unit + Math.sign(weight) / 2) * WEIGHT_OF_ONE) / unit;

  const wanted = entries.slice(first, first + count);
  const last = wanted[count - 1];
  const fields = [wanted[0].start, last.start + last.weights.length];
  for (const { start, weights } of wanted) fields.push(start, weights.length, ...weights.map(fixed));
  const table = allocateTable(count, 2 * reach);
  kernel().words.set(fields, table >> 2);
  return table;
}

function cubic(distance: number): number {
  if (distance < 1) return ((CUBIC_A + 2) * distance - (CUBIC_A + 3)) * distance * distance + 1;
  return (((distance - 5) * distance + 8) * distance - 4) * CUBIC_A;
}
