// Finds the scans of a progressive file, and checks that together they give every bit of every coefficient.
import { kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";
import type { Header } from "./header.ts";
import { AC_CLASS, APP0, HUFFMAN_TABLES, nextSegment, RESTART_INTERVAL, START_OF_SCAN } from "./segments.ts";
import { unstuff } from "./stream.ts";

export interface Scan {
  /** Each component's place in the frame, and that of its Huffman table in the file, or 0 if it needs none. */
  readonly parts: readonly { readonly index: number; readonly table: number }[];
  /** The band of coefficients, in zigzag order. */
  readonly first: number;
  readonly last: number;
  /** The bit that it goes down to. */
  readonly shift: number;
  readonly isRefinement: boolean;
  /** MCUs between restart markers, or all of them. */
  readonly interval: number;
  readonly segments: number;
  /** Its data, in the file. */
  readonly start: number;
  readonly end: number;
}

interface Component {
  readonly id: number;
  /** Its blocks in an MCU. */
  readonly across: number;
  readonly down: number;
}

interface Progression {
  readonly bytes: Uint8Array;
  /** Their address in the kernel, and their length without padding. */
  readonly file: number;
  readonly length: number;
  readonly header: Header;
  readonly components: readonly Component[];
}

const COEFFICIENTS = 64;
const MAX_SHIFT = 13;
const UNSEEN = 0xff;
/** Encoders write about ten. Each has a table, and they should all stay in the cache. */
const MAX_SCANS = 100;

export function componentsOf(bytes: Uint8Array, { frame, componentCount }: Header): Component[] {
  return Array.from({ length: componentCount }, (_, index) => {
    const sampling = componentCount === 1 ? 0x11 : bytes[frame + 7 + 3 * index];
    return { id: bytes[frame + 6 + 3 * index], across: sampling >> 4, down: sampling & 15 };
  });
}

/**
 * The scans up to the one that completes the picture. Undefined for any irregular file: libjpeg has rules of
 * its own for those, such as smoothing a picture whose last scans are missing.
 */
export function findScans(progression: Progression): Scan[] | undefined {
  const { bytes, file, length, header, components } = progression;
  const { jpegDefineTables, jpegRestartInterval, jpegSegmentCount } = jpegKernels();
  const scans: Scan[] = [];
  /** For each component's coefficients, the bit that the scans so far go down to. */
  const reached = new Uint8Array(components.length * COEFFICIENTS).fill(UNSEEN);
  let unfinished = reached.length;
  for (let segment = nextSegment(bytes, header.scan - 4); segment && scans.length < MAX_SCANS;) {
    const { marker, body, end: start } = segment;
    if (marker !== START_OF_SCAN) {
      const defines = marker === HUFFMAN_TABLES || marker === RESTART_INTERVAL;
      if (defines ? jpegDefineTables(marker, file + start - body.length, file + start) : marker < APP0)
        return undefined;
      segment = nextSegment(bytes, start);
      continue;
    }
    const scan = readScanHeader(body, progression, reached);
    if (!scan) return undefined;
    const { parts, first, last, shift, isRefinement } = scan;
    const mcus =
      parts.length > 1 ? header.columns * header.rows : blocksOf(header, components[parts[0].index]);
    const interval = jpegRestartInterval() || mcus;
    const segments = Math.ceil(mcus / interval);
    const end =
      kernel().scoped(() => unstuff(file + start, file + Math.max(start, length), segments)).stop - file;
    if (jpegSegmentCount() < segments) return undefined;
    scans.push({ parts, first, last, shift, isRefinement, interval, segments, start, end });
    if (shift === 0) unfinished -= parts.length * (last - first + 1);
    if (unfinished === 0) return scans;
    segment = nextSegment(bytes, end);
  }
  return undefined;
}

/** A scan is its component count, each one's id and Huffman tables, its band, and the bits before and after it. */
function readScanHeader(body: Uint8Array, { components, file }: Progression, reached: Uint8Array) {
  const count = body[0];
  const first = body[1 + 2 * count];
  const last = body[2 + 2 * count];
  const before = body[3 + 2 * count] >> 4;
  const shift = body[3 + 2 * count] & 15;
  const isRefinement = before > 0;
  const isBand = first === 0 ? last === 0 : count === 1 && first <= last && last < COEFFICIENTS;
  if (count === 0 || body.length !== 4 + 2 * count || !isBand) return undefined;
  if (shift > MAX_SHIFT || (isRefinement && shift !== before - 1)) return undefined;

  const parts: Scan["parts"][number][] = [];
  for (let i = 0; i < count; i++) {
    const index = components.findIndex(({ id }) => id === body[1 + 2 * i]);
    if (index < 0) return undefined;
    for (let at = index * COEFFICIENTS + first; at <= index * COEFFICIENTS + last; at++) {
      if (reached[at] !== (isRefinement ? before : UNSEEN)) return undefined;
      reached[at] = shift;
    }
    const numbers = body[2 + 2 * i];
    const needsTable = first > 0 || !isRefinement;
    const table = jpegKernels().jpegOwnHuffmanTable(first > 0 ? AC_CLASS | (numbers & 15) : numbers >> 4);
    if (needsTable && !table) return undefined;
    parts.push({ index, table: needsTable ? table - file : 0 });
  }
  return { parts, first, last, shift, isRefinement };
}

/** The blocks that hold a component's samples, without those that only fill the last MCUs. */
function blocksOf({ width, height, maxAcross, maxDown }: Header, { across, down }: Component): number {
  return Math.ceil((width * across) / (maxAcross * 8)) * Math.ceil((height * down) / (maxDown * 8));
}
