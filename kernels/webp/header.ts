// The settings at the start of the first partition.
import { buildAutomaton, ODDS, ODDS_COUNT } from "./automaton";
import {
  enter,
  leave,
  PARTITION_BYTES,
  Partition,
  readBitBy,
  readNumber,
  readOptional,
  startPartition,
} from "./bits";
import { AC_STEPS, DC_STEPS, TOKEN_ODDS, UPDATE_ODDS } from "./tables";

const SEGMENTS: u32 = 4;

/** The partition of modes, and then up to eight of tokens, which the rows of macroblocks take in turn. */
const PARTITIONS: usize = memory.data(i32(9 * PARTITION_BYTES), 16);
let partitionCount: u32 = 0;

export const SEGMENT_ODDS: usize = memory.data(3);
export let hasSegmentMap = false;
/** The probability that a macroblock has coefficients, or -1 if all have. */
export let skipOdds: i32 = 0;

/** For each segment, uint16 steps for DC and AC: of luma, of the luma DCs' own block, and of chroma. */
export const STEPS: usize = memory.data(i32(SEGMENTS * 16));
/** For each segment, whole and then split: the loop filter's limits for an edge, the interior and high variance. */
export const LIMITS: usize = memory.data(i32(SEGMENTS * 8));
export let isFilterSimple = false;

/** For each segment an int32 quantizer index, and then the same for the filter's level. */
const OVERRIDES: usize = memory.data(i32(SEGMENTS * 8));
let areOverridesAbsolute = false;

export function modePartition(): Partition {
  return changetype<Partition>(PARTITIONS);
}

export function tokenPartition(row: u32): Partition {
  return changetype<Partition>(PARTITIONS + (1 + (row & (partitionCount - 1))) * PARTITION_BYTES);
}

function clamp(number: i32, largest: i32): i32 {
  return min(max(number, 0), largest);
}

function overridden(base: i32, index: u32): i32 {
  return load<i32>(index * 4, OVERRIDES) + (areOverridesAbsolute ? 0 : base);
}

function readSegments(): void {
  memory.fill(OVERRIDES, 0, SEGMENTS * 8);
  hasSegmentMap = false;
  areOverridesAbsolute = readNumber(1) !== 0;
  if (!areOverridesAbsolute) return;
  hasSegmentMap = readNumber(1) !== 0;
  if (readNumber(1)) {
    areOverridesAbsolute = readNumber(1) !== 0;
    for (let i: u32 = 0; i < 2 * SEGMENTS; i++)
      store<i32>(i * 4, readOptional(i < SEGMENTS ? 7 : 6), OVERRIDES);
  }
  for (let i: u32 = 0; hasSegmentMap && i < 3; i++)
    store<u8>(i, readNumber(1) ? readNumber(8) : 255, SEGMENT_ODDS);
}

/** Four adjustments, of which only the first applies to a still picture. */
function readFirstOfFour(): i32 {
  const first = readOptional(6);
  for (let i = 1; i < 4; i++) readOptional(6);
  return first;
}

function readFilter(): void {
  isFilterSimple = readNumber(1) !== 0;
  const base = readNumber(6);
  const sharpness = readNumber(3);
  const isAdjusted = readNumber(1) !== 0 && readNumber(1) !== 0;
  const forAll = isAdjusted ? readFirstOfFour() : 0;
  const forSplit = isAdjusted ? readFirstOfFour() : 0;
  for (let kind: u32 = 0; kind < 2 * SEGMENTS; kind++) {
    const level = clamp(overridden(base, SEGMENTS + (kind >> 1)) + forAll + (kind & 1 ? forSplit : 0), 63);
    const interior = max(sharpness > 0 ? min(level >> (sharpness > 4 ? 2 : 1), 9 - sharpness) : level, 1);
    store<u8>(LIMITS + kind * 4, base > 0 && level > 0 ? 2 * level + interior : 0);
    store<u8>(LIMITS + kind * 4, interior, 1);
    store<u8>(LIMITS + kind * 4, i32(level >= 15) + i32(level >= 40), 2);
  }
}

function stepAt(table: usize, index: i32, largest: i32 = 127): i32 {
  return load<u16>(table + clamp(index, largest) * 2);
}

function readQuantizers(): void {
  const base = readNumber(7);
  const lumaDc = readOptional(4);
  const secondDc = readOptional(4);
  const secondAc = readOptional(4);
  const chromaDc = readOptional(4);
  const chromaAc = readOptional(4);
  for (let segment: u32 = 0; segment < SEGMENTS; segment++) {
    const index = overridden(base, segment);
    const steps = STEPS + segment * 16;
    const secondAcStep = max((stepAt(AC_STEPS, index + secondAc) * 155) / 100, 8);
    store<u16>(steps, stepAt(DC_STEPS, index + lumaDc));
    store<u16>(steps, stepAt(AC_STEPS, index), 2);
    store<u16>(steps, stepAt(DC_STEPS, index + secondDc) * 2, 4);
    store<u16>(steps, secondAcStep, 6);
    store<u16>(steps, stepAt(DC_STEPS, index + chromaDc, 117), 8);
    store<u16>(steps, stepAt(AC_STEPS, index + chromaAc), 10);
  }
}

/** The token partitions follow a table of 24-bit sizes for all but the last. */
function findPartitions(sizes: usize, end: usize): bool {
  partitionCount = 1 << readNumber(2);
  let start = sizes + 3 * (partitionCount - 1);
  for (let i: u32 = 0; i < partitionCount; i++) {
    if (start >= end) return false;
    const stop = i + 1 < partitionCount ? start + (load<u32>(sizes + 3 * i) & 0xffffff) : end;
    startPartition(tokenPartition(i), start, stop);
    start = stop;
  }
  return true;
}

/** Tells whether the header is whole. Partitions may be read up to 16 KiB past `end`. */
export function webpStart(modes: usize, modesEnd: usize, end: usize): bool {
  startPartition(modePartition(), modes, modesEnd);
  enter(modePartition());
  // The colour space and the kind of clamping, which change nothing.
  readNumber(2);
  readSegments();
  readFilter();
  if (!findPartitions(modesEnd, end)) return false;
  readQuantizers();
  // Whether the probabilities outlast this frame.
  readNumber(1);
  for (let i: u32 = 0; i < ODDS_COUNT; i++) {
    store<u8>(ODDS + i, readBitBy(UPDATE_ODDS + i) ? readNumber(8) : load<u8>(TOKEN_ODDS + i));
  }
  buildAutomaton();
  skipOdds = readNumber(1) ? readNumber(8) : -1;
  return leave(modePartition());
}
