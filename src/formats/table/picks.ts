import { partAt } from "../../datasets/boundaries.ts";
import { checkIndex } from "../../datasets/dataset.ts";

/** Rows that are neighbours in one group, in order: `count` from its row `row` on, and from the batch's `at` on. */
export interface Stretch {
  readonly part: number;
  readonly row: number;
  readonly at: number;
  readonly count: number;
}

/** Stretches are worth a call each if they hold this many rows on average. */
const ROWS_PER_STRETCH = 64;

/** Where the rows of a batch lie among some groups of rows. */
export class Picks {
  /** For each row, its group's place among those, and its number in that group. */
  readonly partOf: Int32Array;
  readonly rowOf: Int32Array;
  /** The same rows, if they are few stretches, as those of a table that is read in order are. */
  readonly stretches: readonly Stretch[] | undefined;

  constructor(partOf: Int32Array, rowOf: Int32Array) {
    this.partOf = partOf;
    this.rowOf = rowOf;
    const stretches: Stretch[] = [];
    let at = 0;
    while (at < rowOf.length && stretches.length * ROWS_PER_STRETCH < rowOf.length) {
      const end = stretchEnd(partOf, rowOf, at);
      stretches.push({ part: partOf[at], row: rowOf[at], at, count: end - at });
      at = end;
    }
    this.stretches = at === rowOf.length ? stretches : undefined;
  }
}

function stretchEnd(partOf: Int32Array, rowOf: Int32Array, start: number): number {
  let at = start + 1;
  while (at < rowOf.length && partOf[at] === partOf[start] && rowOf[at] === rowOf[at - 1] + 1) at++;
  return at;
}

/** `groups` are those that hold any of the rows, in order of first use. */
export function pickRows(
  where: string,
  boundaries: Float64Array,
  indices: ArrayLike<number>,
): Picks & { readonly groups: readonly number[] } {
  const partOf = new Int32Array(indices.length);
  const rowOf = new Int32Array(indices.length);
  const parts = new Map<number, number>();
  let part = 0;
  let start = 0;
  let end = 0;
  for (let at = 0; at < indices.length; at++) {
    const index = indices[at];
    if (!(index >= start && index < end && Number.isInteger(index))) {
      checkIndex(where, index, boundaries[boundaries.length - 1]);
      const group = partAt(boundaries, index);
      part = parts.get(group) ?? parts.size;
      if (part === parts.size) parts.set(group, part);
      start = boundaries[group];
      end = boundaries[group + 1];
    }
    partOf[at] = part;
    rowOf[at] = index - start;
  }
  return Object.assign(new Picks(partOf, rowOf), { groups: [...parts.keys()] });
}
