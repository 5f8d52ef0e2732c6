import { boundariesOf } from "../datasets/boundaries.ts";

/** Indices sorted into groups: group g is `members` from `boundaries[g]` up to `boundaries[g + 1]`. */
export interface Groups {
  readonly members: Uint32Array;
  readonly boundaries: Float64Array;
}

/** Groups indices by `groupOf[index]`, which is below `count`. Within a group they stay ascending. */
export function groupIndices(groupOf: Uint32Array, count: number): Groups {
  const sizes = new Uint32Array(count);
  for (const group of groupOf) sizes[group]++;
  const boundaries = boundariesOf(sizes);
  const next = boundaries.slice();
  const members = new Uint32Array(groupOf.length);
  for (let index = 0; index < groupOf.length; index++) members[next[groupOf[index]]++] = index;
  return { members, boundaries };
}
