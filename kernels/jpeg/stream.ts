// The scan's bits, without stuffed zeros and restart markers. They are stored backwards, because
// WebAssembly has no byte swap: a little-endian load then has the next bits at its top.
//
// A cursor is a bit address that falls as bits are consumed. A segment is the data between restart markers.

/** Zeros after the data: more than the longest MCU, 10 blocks of 64 symbols of 31 bits. Also in stream.ts. */
const PADDING: usize = 2560;
const FIRST_RESTART: u32 = 0xd0;
// In memory, because V8 builds a literal vector anew at each use.
const REVERSE: usize = memory.data<u8>([15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0], 16);
const MARKER: usize = memory.data<u8>([0xff]);

/** The address above each segment, and then that of the last byte of data. */
let bounds: usize = 0;
export let segmentCount: u32 = 0;

/** At least 57 bits from the cursor on, at the top of the result. */
export function peek(cursor: i64): u64 {
  return load<u64>(usize(cursor >> 3)) << u64(~cursor & 7);
}

/** The next `count` bits, 0 to 63 of them, as a number. */
export function peekCount(cursor: i64, count: u32): u64 {
  const following = u64(load<u8>(usize(cursor >> 3) - 1)) >> u64((cursor & 7) + 1);
  return ((peek(cursor) | following) >> 1) >> (63 - count);
}

/** The cursor for an entry in a table of bounds. */
export function cursorAt(bound: usize): i64 {
  return (i64(load<u32>(bound) - 8) << 3) + 7;
}

export function segmentStart(segment: u32): i64 {
  return cursorAt(bounds + segment * 4);
}

export function jpegSegmentCount(): u32 {
  return segmentCount;
}

/** Writes the data and the padding below `target`. Gives the address of the marker that ends it, or else `end`. */
export function jpegUnstuff(source: usize, end: usize, target: usize, table: usize, maxSegments: u32): usize {
  const reverse = v128.load(REVERSE);
  const marker = v128.load8_splat(MARKER);
  let segment: u32 = 0;
  store<u32>(table, target);
  while (source < end) {
    const low = v128.load(source);
    const high = v128.load(source, 16);
    v128.store(target - 16, i8x16.swizzle(low, reverse));
    v128.store(target - 32, i8x16.swizzle(high, reverse));
    const escapes = i8x16.bitmask(i8x16.eq(low, marker)) | (i8x16.bitmask(i8x16.eq(high, marker)) << 16);
    if (escapes === 0 && source + 32 <= end) {
      source += 32;
      target -= 32;
      continue;
    }
    const plain = min(usize(ctz(escapes)), end - source);
    source += plain;
    target -= plain;
    if (source + 1 >= end) {
      source = end;
      break;
    }
    const code = u32(load<u8>(source, 1));
    if (code === 0) {
      source += 2;
      target--;
    } else if (code === 0xff) {
      source++;
    } else if (code === FIRST_RESTART + (segment & 7) && segment + 1 < maxSegments) {
      source += 2;
      store<u32>(table + ++segment * 4, target);
    } else {
      break;
    }
  }
  store<u32>(table + ++segment * 4, target);
  memory.fill(target - PADDING, 0, PADDING);
  bounds = table;
  segmentCount = segment;
  return source;
}
