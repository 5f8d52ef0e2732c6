/** Row i is [[i, i, i, i], i]: any batch can be told from any other. */
export const countingRows = (length) => Array.from({ length }, (_, i) => [new Float32Array(4).fill(i), i]);

/** The inputs of `countingRows` from row `start`, flattened. */
export const countingValues = (start, count) =>
  Array.from({ length: count * 4 }, (_, i) => start + Math.floor(i / 4));
