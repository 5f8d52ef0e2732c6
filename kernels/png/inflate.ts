// Unpacks a zlib stream that is wholly in memory. It accepts and refuses what zlib does.

import { BIT_COUNT, INVALID, LITERALS, LONG, lookUp, peek, search } from "../prefix-codes";
import { adler32 } from "./adler";
import { areCodesValid, readCodes, useFixedCodes } from "./block-header";
import { amountOf, DISTANCE_BITS, DISTANCES, END_OF_BLOCK, MAIN, MAIN_BITS } from "./codes";

// How it ends, also in inflate.ts.
const DONE = 0;
const OUT_OF_DATA = 1;
const OUT_OF_ROOM = 2;
const BAD_HEADER = 3;
const BAD_CODE = 4;
const BAD_DISTANCE = 5;
const BAD_CHECKSUM = 6;

const STORED: u32 = 0;
const FIXED: u32 = 1;
const DYNAMIC: u32 = 2;

/** For each distance up to 16, the swizzle that repeats as many bytes. */
const REPEATS: usize = memory.data(17 * 16, 16);

let position: u64 = 0;
let written: usize = 0;

export function pngInflatedEnd(): usize {
  return written;
}

/** Writes whole vectors. */
function copyMatch(target: usize, distance: u32, length: u32): void {
  const pattern = i8x16.swizzle(
    v128.load(target - distance),
    v128.load(min<u32>(distance, 16) * 16, REPEATS),
  );
  v128.store(target, pattern);
  if (length <= 16) return;
  if (distance < 16) {
    const step: u32 = 16 - (16 % distance);
    for (let i = step; i < length; i += step) v128.store(target + i, pattern);
  } else {
    for (let i: u32 = 16; i < length; i += 16) v128.store(target + i, v128.load(target + i - distance));
  }
}

function inflateBlock(end: u64, start: usize, limit: usize): i32 {
  let cursor = position;
  let target = written;
  let status = DONE;
  let entry = lookUp(MAIN, peek(cursor), MAIN_BITS);
  while (true) {
    const bits = peek(cursor);
    cursor += entry & BIT_COUNT;
    if (cursor > end || target > limit) {
      status = cursor > end ? OUT_OF_DATA : OUT_OF_ROOM;
      break;
    }
    const rest = bits >> entry;
    if (entry & LITERALS) {
      store<u16>(target, entry >> 8);
      target += (entry & LITERALS) >> 6;
      entry = lookUp(MAIN, rest, MAIN_BITS);
      continue;
    }
    if (entry & (END_OF_BLOCK | LONG | INVALID)) {
      if (entry & INVALID) status = BAD_CODE;
      if (entry !== LONG) break;
      entry = search(MAIN, bits, MAIN_BITS);
      continue;
    }
    let second = lookUp(DISTANCES, rest, DISTANCE_BITS);
    if (second === LONG) second = search(DISTANCES, rest, DISTANCE_BITS);
    cursor += second & BIT_COUNT;
    const length = amountOf(entry, bits);
    const distance = amountOf(second, rest);
    entry = lookUp(MAIN, peek(cursor), MAIN_BITS);
    // An invalid code has a distance of 0.
    if (cursor > end || distance - 1 >= target - start) {
      status = cursor > end ? OUT_OF_DATA : BAD_DISTANCE;
      break;
    }
    inline.always(copyMatch(target, distance, length));
    target += length;
  }
  position = cursor;
  written = target;
  return status;
}

function copyStored(end: usize, limit: usize): i32 {
  const data = usize((position + 7) >> 3) + 4;
  if (data > end) return OUT_OF_DATA;
  const length = usize(load<u16>(data - 4));
  if ((length ^ load<u16>(data - 2)) !== 0xffff) return BAD_HEADER;
  const present = min(length, end - data);
  if (written + present > limit) {
    if (written < limit) memory.copy(written, data, limit - written);
    written = limit;
    return OUT_OF_ROOM;
  }
  memory.copy(written, data, present);
  written += present;
  position = u64(data + present) << 3;
  return present < length ? OUT_OF_DATA : DONE;
}

function readBlock(kind: u32, end: usize, start: usize, limit: usize): i32 {
  if (kind === STORED) return copyStored(end, limit);
  if (kind === FIXED) useFixedCodes();
  else if (kind === DYNAMIC) position = readCodes(position);
  if (position > u64(end) << 3) return OUT_OF_DATA;
  return kind <= DYNAMIC && areCodesValid ? inflateBlock(u64(end) << 3, start, limit) : BAD_HEADER;
}

/** Reads up to 1 KiB past `end`, and writes up to 1 KiB past `limit`. A checksum that is cut off is no fault. */
export function pngInflate(source: usize, end: usize, target: usize, limit: usize): i32 {
  written = target;
  if (end - source < 2) return OUT_OF_DATA;
  const header = u32(bswap<u16>(load<u16>(source)));
  // Deflate, with a window of at most 32 KiB and no preset dictionary.
  if ((header & 0x8f20) !== 0x0800 || header % 31 !== 0) return BAD_HEADER;
  position = u64(source + 2) << 3;
  for (let isLast = false; !isLast;) {
    const bits = u32(peek(position));
    position += 3;
    isLast = (bits & 1) !== 0;
    const status = readBlock((bits >> 1) & 3, end, target, limit);
    if (status !== DONE) return status;
  }
  const checksum = usize((position + 7) >> 3);
  return checksum + 4 > end || bswap(load<u32>(checksum)) === adler32(target, written) ? DONE : BAD_CHECKSUM;
}

for (let i: u32 = 16; i < 17 * 16; i++) store<u8>(REPEATS + i, (i & 15) % (i >> 4));
