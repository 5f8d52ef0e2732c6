import { partAt } from "../../datasets/boundaries.ts";
import { checkIndex } from "../../datasets/dataset.ts";

/** Where the rows of a batch lie among a table's groups of rows. */
export interface Picks {
  /** The groups that hold any, in order of first use. */
  readonly groups: readonly number[];
  /** For each row, its group's place in `groups`, and its number in that group. */
  readonly partOf: Int32Array;
  readonly rowOf: Int32Array;
}

export function pickRows(where: string, boundaries: Float64Array, indices: ArrayLike<number>): Picks {
  const partOf = new Int32Array(indices.length);
  const rowOf = new Int32Array(indices.length);
  const parts = new Map<number, number>();
  let [part, start, end] = [0, 0, 0];
  for (let at = 0; at < indices.length; at++) {
    const index = indices[at];
    checkIndex(where, index, boundaries[boundaries.length - 1]);
    if (index < start || index >= end) {
      const group = partAt(boundaries, index);
      part = parts.get(group) ?? parts.size;
      if (part === parts.size) parts.set(group, part);
      start = boundaries[group];
      end = boundaries[group + 1];
    }
    partOf[at] = part;
    rowOf[at] = index - start;
  }
  return { groups: [...parts.keys()], partOf, rowOf };
}
