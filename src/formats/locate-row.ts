import { partAt } from "../datasets/boundaries.ts";
import { checkIndex } from "../datasets/dataset.ts";

/** The file or group that holds a row, and the row's number in it. */
export function locateRow(
  where: string,
  boundaries: Float64Array,
  index: number,
): [part: number, row: number] {
  checkIndex(where, index, boundaries[boundaries.length - 1]);
  const part = partAt(boundaries, index);
  return [part, index - boundaries[part]];
}
