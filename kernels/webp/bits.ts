// VP8's arithmetic decoder. A probability is the chance of a 0, in 256ths. One partition is read at a time.
import { EXITS, PLACE_SHIFT, STATES } from "./automaton";

@unmanaged
export class Partition {
  value: u64;
  range: u64;
  spare: i32;
  next: usize;
  end: usize;
}

export const PARTITION_BYTES: usize = 32;

const ONE: u64 = u64(1) << 56;

/** The top 8 bits are being decoded, and `spare` more follow them. */
let value: u64 = 0;
let spare: i32 = 0;
/** The size of the interval, 128 to 255, in the top 8 bits. */
let range: u64 = 0;
let next: usize = 0;

export function startPartition(partition: Partition, start: usize, end: usize): void {
  partition.value = 0;
  partition.range = 255 * ONE;
  partition.spare = -8;
  partition.next = start;
  partition.end = end;
}

export function enter(partition: Partition): void {
  value = partition.value;
  range = partition.range;
  spare = partition.spare;
  next = partition.next;
}

/** Tells whether the partition held all that was read from it. */
export function leave(partition: Partition): bool {
  partition.value = value;
  partition.range = range;
  partition.spare = spare;
  partition.next = next;
  return i32(next - partition.end) <= (spare + 7) >> 3;
}

/** 48 more bits, placed after those that are left. */
function fetch(left: i32): u64 {
  const bits = bswap(load<u64>(next)) >> 16;
  next += 6;
  return bits << u64(8 - left);
}

/** In the top 8 bits, the part of the interval that stands for a 0: 1 + ((size - 1) × probability >> 8). */
function splitOf(size: u64, probability: u64): u64 {
  return (size >> 8) * probability + (ONE - (probability << 48));
}

export function readBit(probability: u32): u32 {
  if (spare < 0) {
    value |= fetch(spare);
    spare += 48;
  }
  const split = splitOf(range, probability) & -ONE;
  const isOne = value >= split;
  const size = select<u64>(range - split, split, isOne);
  value = select<u64>(value - split, value, isOne) << clz(size);
  range = size << clz(size);
  spare -= i32(clz(size));
  return u32(isOne);
}

/**
 * `readBit` in a loop, along the edges of automaton.ts until one that leaves it, which it gives. The bits of a
 * photo are close to random, so a branch on each would be mispredicted far too often. Here there is none.
 */
export function walk(edge: u32, block: usize): u32 {
  let bits = value;
  let size = range;
  let left = spare;
  do {
    if (left < 0) {
      bits |= fetch(left);
      left += 48;
    }
    const state = edge & 0xffff;
    const unrounded = splitOf(size, edge >> 24);
    const split = unrounded & -ONE;
    // One test in three forms: V8 would share a single one through a register, which takes two more cycles.
    edge = select<u32>(
      load<u32>(state, STATES + 4),
      load<u32>(state, STATES),
      (bits | (ONE - 1)) >= unrounded,
    );
    size = select<u64>(size - split, split, bits >= split);
    const shift = clz(size);
    bits = select<u64>(bits - split, bits, bits - split < bits) << shift;
    size <<= shift;
    left -= i32(shift);
    store<i16>(block + ((state >> PLACE_SHIFT) & 15) * 2, i32(edge << 8) >> 24);
  } while ((edge & EXITS) === 0);
  value = bits;
  range = size;
  spare = left;
  return edge;
}

/** A bit whose probability is at an address. */
export function readBitBy(odds: usize): u32 {
  return readBit(load<u8>(odds));
}

export function readNumber(bits: u32): i32 {
  let number = 0;
  for (; bits > 0; bits--) number = number * 2 + readBit(128);
  return number;
}

/** A flag, and if it is set a magnitude and a sign. */
export function readOptional(bits: u32): i32 {
  if (!readNumber(1)) return 0;
  const magnitude = readNumber(bits);
  return readNumber(1) ? -magnitude : magnitude;
}
