import type { PageHeader } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import type { Unpack } from "../table/codecs.ts";
import { readHybrid } from "./hybrid.ts";
import type { Leaf } from "./parquet-types.ts";

/** Most headers are far shorter, but statistics may hold whole values. */
const HEADER_BYTES = 1024;

const brief = new Uint8Array(2 << 20);

/** It may use the start of `spare`. */
export type ReadNow = (start: number, end: number, spare?: Uint8Array) => Uint8Array;

export interface Page {
  readonly header: PageHeader;
  /** Its values, missing ones too. 0 for a dictionary. */
  readonly count: number;
  /** As it is stored. With `isBrief`, it may last only until another is asked for. */
  body(isBrief?: boolean): Uint8Array;
}

export const readerOf = (bytes: Uint8Array) => ({
  view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length),
  offset: 0,
});

/** The pages in a range, until they hold `most` values. Only their headers are read here. */
export function pagesIn(read: ReadNow, start: number, end: number, most = Infinity): Page[] {
  const pages: Page[] = [];
  for (let at = start, left = most; at < end && left > 0;) {
    const [header, from] = headerAt(read, at, end);
    const to = from + header.compressed_page_size;
    const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    if (!(to >= from && to <= end && count >= 0 && count <= left))
      throw new Error("a page claims more than its column holds");
    if (header.type !== "INDEX_PAGE")
      pages.push({ header, count, body: (isBrief) => read(from, to, isBrief ? brief : undefined) });
    left -= count;
    at = to;
  }
  return pages;
}

function headerAt(read: ReadNow, start: number, end: number): [header: PageHeader, end: number] {
  for (let size = HEADER_BYTES; ; size *= 16) {
    const reader = readerOf(read(start, Math.min(start + size, end)));
    try {
      return [parquetHeader(reader), start + reader.offset];
    } catch (error) {
      if (start + size >= end) throw error;
    }
  }
}

export const pagesOfBytes = (bytes: Uint8Array) =>
  pagesIn((start, end) => bytes.subarray(start, end), 0, bytes.length);

export function encodingOf({ header }: Page): string | undefined {
  return (header.data_page_header ?? header.data_page_header_v2)?.encoding;
}

/** A page of data, unpacked. Its levels last until the next is opened. */
export interface OpenPage {
  /** 0 where a row starts. */
  readonly repetitions?: Uint8Array;
  /** How deep each value is defined. Absent if all are, fully. */
  readonly definitions?: Uint8Array;
  readonly values: Uint8Array;
}

let scratch = new Uint8Array(0);

export function openPage(
  { header, count, body }: Page,
  { maxRepetition, maxDefinition }: Leaf,
  unpack: Unpack,
  isBrief: boolean,
): OpenPage {
  const second = header.data_page_header_v2;
  let rest = second ? body(isBrief) : unpack(body(isBrief), header.uncompressed_page_size, isBrief);
  if (scratch.length < 2 * count && maxDefinition > 0) scratch = new Uint8Array(2 * count);
  const levels = (max: number, size: number | undefined, place: number, usual?: number) => {
    if (max === 0 && size === undefined) return undefined;
    // The first version of pages puts the size before the levels, and the second in its header.
    const [start, length] = size === undefined ? [4, readerOf(rest).view.getUint32(0, true)] : [0, size];
    const packed = rest.subarray(start, start + length);
    rest = rest.subarray(start + length);
    const output = scratch.subarray(place, place + count);
    return max > 0 && readHybrid(packed, 32 - Math.clz32(max), output, usual) ? output : undefined;
  };
  const repetitions = levels(maxRepetition, second?.repetition_levels_byte_length, 0);
  const definitions = levels(maxDefinition, second?.definition_levels_byte_length, count, maxDefinition);
  if (second?.is_compressed)
    rest = unpack(rest, header.uncompressed_page_size - (header.compressed_page_size - rest.length), isBrief);
  return { repetitions, definitions, values: rest };
}
