// A later scan of a band, which gives one more bit of its coefficients.
//
// A symbol's run counts only coefficients that are still zero, and each other one that it passes has a
// correction bit after the symbol. Testing them one by one is a branch that cannot be predicted. So the zeros
// are listed first, which makes a run one look-up, and the corrections are collected and applied with vectors.
import { readSymbol } from "../huffman";
import { peek, peekCount } from "../stream";
import { endsBand, startEmptyRun } from "./first";
import { INDEX_BITS, NONZERO, Scan } from "./state";

/** For each byte, the places of its set bits. */
const SET_BITS: usize = memory.data(256 * 8, 16);
/** For each byte of a mask, eight lanes: the bit of a byte of corrections that belongs to each coefficient. */
const SELECTORS: usize = memory.data(256 * 16, 16);
/** The positions of a block's zeros. */
const ZEROS: usize = memory.data(64 + 8, 16);
/** 8 in each byte. */
const EIGHT_FURTHER: u64 = (u64.MAX_VALUE / 255) * 8;

function listByte(zeros: u64, index: u32, count: u32): u32 {
  const byte = u32(zeros >> (8 * index)) & 255;
  store<u64>(count, load<u64>(byte * 8, SET_BITS) + EIGHT_FURTHER * index, ZEROS);
  return count + popcnt(byte);
}

function listZeros(zeros: u64): u32 {
  const low = listByte(zeros, 3, listByte(zeros, 2, listByte(zeros, 1, listByte(zeros, 0, 0))));
  return listByte(zeros, 7, listByte(zeros, 6, listByte(zeros, 5, listByte(zeros, 4, low))));
}

/** Moves each coefficient in `known` away from zero by `bit`, if its correction is set. They start at the top. */
function correct(draft: usize, known: u64, corrections: u64, bit: i32): void {
  const bits = i16x8.splat(i16(bit));
  do {
    const byte = u32(known) & 255;
    const chosen = v128.and(i16x8.splat(i16(corrections >> 56)), v128.load(byte * 16, SELECTORS));
    const steps = v128.andnot(bits, i16x8.eq(chosen, i16x8.splat(0)));
    const values = v128.load(draft);
    const signs = i16x8.shr_s(values, 15);
    v128.store(draft, i16x8.add(values, i16x8.sub(v128.xor(steps, signs), signs)));
    corrections <<= popcnt(byte);
    known >>= 8;
    draft += 16;
  } while (known !== 0);
}

/** Unless `isWanted`, only the mask is kept right: later scans cannot be read without it. */
export function refineAc(scan: Scan, table: usize, draft: usize, isWanted: bool): void {
  let nonzero = load<u64>(draft, NONZERO);
  const known = nonzero & scan.band;
  const total = u32(popcnt(known));
  const bit = 1 << scan.shift;
  let cursor = scan.cursor;
  let corrections: u64 = 0;
  let taken: u32 = 0;
  if (scan.emptyBlocks > 0) {
    scan.emptyBlocks--;
  } else {
    const zeros = ~nonzero & scan.band;
    const zeroCount = inline.always(listZeros(zeros));
    const first = scan.first;
    const last = scan.last;
    let zero: u32 = 0;
    let position: u32 = 0;
    do {
      const bits = peek(cursor);
      const found = inline.always(readSymbol(table, bits, INDEX_BITS));
      const length = found & 255;
      cursor -= length;
      if (endsBand(found)) {
        cursor = startEmptyRun(scan, cursor, found);
        break;
      }
      zero += found >> 12;
      if (zero >= zeroCount) break;
      position = load<u8>(zero, ZEROS);
      const passed = position - first - zero++ - taken;
      corrections = (corrections << passed) | peekCount(cursor, passed);
      cursor -= passed;
      taken += passed;
      const isNew = (found >> 8) & 1;
      const sign = i32((bits >> (64 - length)) & 1) * 2 - 1;
      store<i16>(draft + position * 2, (sign * bit) & -isNew);
      nonzero |= u64(isNew) << position;
    } while (position < last);
    store<u64>(draft, nonzero, NONZERO);
  }
  const rest = total - taken;
  scan.cursor = cursor - rest;
  if (isWanted && total > 0) {
    corrections = (corrections << rest) | peekCount(cursor, rest);
    inline.always(correct(draft, known, corrections << (64 - total), bit));
  }
}

for (let byte: u32 = 0; byte < 256; byte++) {
  for (let place: u32 = 0, rank: u32 = 0; place < 8; place++) {
    if (((byte >> place) & 1) === 0) continue;
    store<u16>(byte * 16 + place * 2, u32(0x80) >> rank, SELECTORS);
    store<u8>(byte * 8 + rank++, place, SET_BITS);
  }
}
