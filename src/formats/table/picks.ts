import { partAt } from "../../datasets/boundaries.ts";
import { checkIndex } from "../../datasets/dataset.ts";

/** Where the rows of a batch lie among some groups of rows. */
export class Picks {
  /** For each row, its group's place among those, and its number in that group. */
  readonly partOf: Int32Array;
  readonly rowOf: Int32Array;
  /** Whether they are neighbours in the first group, in order. */
  readonly isRun: boolean;

  constructor(partOf: Int32Array, rowOf: Int32Array) {
    this.partOf = partOf;
    this.rowOf = rowOf;
    let at = 0;
    while (at < rowOf.length && partOf[at] === 0 && rowOf[at] === rowOf[0] + at) at++;
    this.isRun = at === rowOf.length;
  }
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
