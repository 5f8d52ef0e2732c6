/**
 * Copies cell `place` of each row, one after another, and notes where each ends. Gives the number of bytes, or -1 if
 * a cell must be unquoted.
 */
export function joinCells(
  text: usize,
  bounds: usize,
  rows: usize,
  count: i32,
  place: i32,
  joined: usize,
  ends: usize,
): i32 {
  let size = 0;
  for (let row = 0; row < count; row++) {
    const first = load<i32>(rows + 4 * row);
    if (first >= 0) {
      const start = load<i32>(bounds + 8 * (first + place));
      const length = load<i32>(bounds + 8 * (first + place), 4) - start;
      if (length < 0) return -1;
      for (let at = 0; at < length; at += 16) v128.store(joined + size + at, v128.load(text + start + at));
      size += length;
    }
    store<i32>(ends + 4 * row, size);
  }
  return size;
}
