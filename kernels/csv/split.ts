// Splits the usual records: each on one line, with nothing to trim. It stops at the first other one, which
// src/formats/csv/splitter.ts then takes; that file also describes the arrays.

const LF: i32 = 10;
const CR: i32 = 13;
const SPACE: i32 = 32;

/** A bit for each of 16 bytes that is `mark` or a line break. */
function stopsIn(place: usize, mark: v128): u64 {
  const bytes = v128.load(place);
  const breaks = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>LF)), i8x16.eq(bytes, i8x16.splat(<i8>CR)));
  return <u64>i8x16.bitmask(v128.or(breaks, i8x16.eq(bytes, mark)));
}

function stopsIn64(place: usize, mark: v128): u64 {
  const first = stopsIn(place, mark) | (stopsIn(place + 16, mark) << 16);
  return first | (stopsIn(place + 32, mark) << 32) | (stopsIn(place + 48, mark) << 48);
}

/** The first place from `from` on that holds `mark` or a line break; at least `end` if there is none. */
function nextStop(text: usize, from: i32, end: i32, mark: v128): i32 {
  let at = from;
  while (at < end) {
    const found = stopsIn(text + at, mark);
    if (found !== 0) return at + <i32>ctz(found);
    at += 16;
  }
  return at;
}

/** Whether the character that starts here may be one of Unicode's spaces. */
function mayBeWideSpace(place: usize): bool {
  const lead = <i32>load<u8>(place);
  return lead === 0xc2 || lead === 0xef || (lead >= 0xe1 && lead <= 0xe2) || load<u16>(place) === 0x80e3;
}

function mayHaveSpace(first: usize, last: usize): bool {
  if (<i32>load<i8>(first) > SPACE && <i32>load<i8>(last) > SPACE) return false;
  if (<i32>load<u8>(first) <= SPACE || <i32>load<u8>(last) <= SPACE || mayBeWideSpace(first)) return true;
  return load<i8>(last) < 0 && (mayBeWideSpace(last - 1) || mayBeWideSpace(last - 2));
}

/** Gives the number of records. `quote` and `comment` are their first bytes, or -1. */
export function splitPlain(
  text: usize,
  end: i32,
  delimiter: i32,
  quote: i32,
  comment: i32,
  trims: bool,
  bounds: usize,
  firstCells: usize,
  starts: usize,
): i32 {
  const delimiters = i8x16.splat(<i8>delimiter);
  const quotes = i8x16.splat(<i8>quote);
  let cell = 0;
  let at = 0;
  let count = 0;
  // Where bare cells end among the 64 bytes from `base` on. It is kept, so that a cell need not wait for a load.
  let base = -64;
  let stops: u64 = 0;
  while (true) {
    store<i32>(firstCells + 4 * count, cell);
    store<i32>(starts + 4 * count, at);
    let stop = <i32>load<u8>(text + at);
    if (stop === LF || stop === CR || stop === comment) break;
    do {
      let start = at;
      let last: i32;
      if (<i32>load<u8>(text + at) === quote) {
        let isPlain = true;
        while (true) {
          at = nextStop(text, at + 1, end, quotes);
          if (at + 1 >= end || <i32>load<u8>(text + at) !== quote) return count;
          if (<i32>load<u8>(text + ++at) !== quote) break;
          isPlain = false;
        }
        if (isPlain) start++;
        last = isPlain ? at - 1 : ~at;
      } else {
        let ahead = at - base < 64 ? stops >> (at - base) : 0;
        while (ahead === 0) {
          at = base = max(at, base + 64);
          if (at >= end) return count;
          ahead = stops = inline.always(stopsIn64(text + at, delimiters));
        }
        at += <i32>ctz(ahead);
        last = at;
        if (trims && at > start && at < end && mayHaveSpace(text + start, text + at - 1)) return count;
      }
      // A byte must follow, since a CR may be half of a CRLF.
      if (at + 1 >= end) return count;
      store<i32>(bounds + 8 * cell, start);
      store<i32>(bounds + 8 * cell++, last, 4);
      stop = <i32>load<u8>(text + at++);
    } while (stop === delimiter);
    if (stop !== LF && stop !== CR) break;
    if (stop === CR && <i32>load<u8>(text + at) === LF) at++;
    count++;
  }
  return count;
}
