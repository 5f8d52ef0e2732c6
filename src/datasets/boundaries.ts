/** The first place in ascending `values` that holds at least `value`; their length if there is none. */
export function lowerBound(values: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where each of consecutive parts starts, and then where the last ends. */
export function boundariesOf(lengths: ArrayLike<number>): Float64Array {
  const boundaries = new Float64Array(lengths.length + 1);
  for (let part = 0; part < lengths.length; part++) boundaries[part + 1] = boundaries[part] + lengths[part];
  return boundaries;
}

/** The part that holds `index`, which is never an empty one. */
export function partAt(boundaries: Float64Array, index: number): number {
  return lowerBound(boundaries, index + 1) - 1;
}
