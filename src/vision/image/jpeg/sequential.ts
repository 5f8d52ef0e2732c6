import { FormatError } from "../../../errors.ts";
import { damaged } from "../decode-errors.ts";
import type { FileNotes } from "../file-index.ts";
import { copyIn } from "../kernel.ts";
import { useEntryPoints } from "./entry-points.ts";
import { jpegKernels } from "./exports.ts";
import { type RegionDecoder, startFrame, type Window } from "./frame.ts";
import type { Header } from "./header.ts";
import { standardHuffmanTable } from "./standard-tables.ts";
import { endsEarly, lengthOfContents, unstuff } from "./stream.ts";

// The bits of `jpegDamage`.
const OUT_OF_DATA = 1;
const INVALID_CODE = 2;

/** A component's Huffman tables. */
interface Codes {
  readonly dc: Uint8Array;
  readonly ac: Uint8Array;
}

/** The decoder of a sequential file, if its first scan holds all of it. */
export function sequentialDecoder(
  bytes: Uint8Array,
  header: Header,
  allowTruncated: boolean,
  notes: FileNotes | undefined,
): RegionDecoder | undefined {
  const { tables, firstScan, columns, rows } = header;
  const codes = codesOf(header);
  if (!codes) return undefined;
  const mcus = columns * rows;
  const interval = tables.restartInterval || mcus;
  const length = allowTruncated ? bytes.length : lengthOfContents(bytes, firstScan.end);

  return (region, planes, factor) => {
    const { jpegStartScan, jpegDamage } = jpegKernels();
    const window = startFrame(header, factor, region, planes);
    setTables(codes);
    const file = copyIn(bytes);
    const { stop } = unstuff(file + firstScan.end, file + length, Math.ceil(mcus / interval));
    jpegStartScan(interval);
    const save = notes && useEntryPoints(notes, length, mcus);
    // Entry points exist only for sound files. Any other is read to its end, so that no error depends on the crop.
    const fatal = allowTruncated ? INVALID_CODE : INVALID_CODE | OUT_OF_DATA;
    const failedRow = decodeRows(header, window, notes?.found ? 0 : fatal);
    const hasEnd = stop < file + length;
    if (failedRow !== undefined) {
      if (!allowTruncated && !hasEnd) throw endsEarly(bytes.length - firstScan.end);
      const place = `near row ${failedRow * header.maxDown * 8} of ${header.height}`;
      if (jpegDamage() & INVALID_CODE) throw damaged(`its image data has an invalid Huffman code ${place}`);
      throw new FormatError("IMAGE_TRUNCATED", `its image data breaks off ${place}`);
    }
    // What was tolerated must not pass for sound with a reader that is strict.
    if (jpegDamage() === 0 && (hasEnd || !allowTruncated)) save?.();
  };
}

/** A scan is its component count, then each one's id and Huffman tables. Undefined unless it has them all, in order. */
function codesOf({ components, tables, firstScan: { body: scan } }: Header): Codes[] | undefined {
  if (scan.length !== 4 + 2 * scan[0] || scan[0] === 0) throw damaged("the scan header is malformed");
  if (scan[0] !== components.length || components.some(({ id }, i) => scan[1 + 2 * i] !== id))
    return undefined;
  const codes: Codes[] = [];
  for (let i = 0; i < components.length; i++) {
    codes.push({
      dc: tables.huffman("DC", scan[2 + 2 * i] >> 4, standardHuffmanTable),
      ac: tables.huffman("AC", scan[2 + 2 * i] & 15, standardHuffmanTable),
    });
  }
  return codes;
}

function setTables(codes: readonly Codes[]): void {
  for (let i = 0; i < codes.length; i++)
    jpegKernels().jpegSetTables(i, copyIn(codes[i].dc), copyIn(codes[i].ac));
}

/**
 * Gives the row of MCUs with damage of a `fatal` kind. With none to look for, it reads only the window.
 *
 * The kernel is called for one row at a time, because V8 switches to optimized code only between calls. The
 * loop has a function to itself, or V8 would spend longer on optimizing the set-up than that ever takes.
 */
function decodeRows({ columns, rows }: Header, window: Window, fatal: number): number | undefined {
  const { jpegSeek, jpegDecodeMcus, jpegDamage } = jpegKernels();
  const { firstColumn, firstRow, endRow } = window;
  for (let row = fatal ? 0 : firstRow; row < (fatal ? rows : endRow); row++) {
    if (row >= firstRow && row < endRow) {
      jpegSeek(row * columns + firstColumn);
      jpegDecodeMcus(row);
      window.writeRow(row);
    }
    if (!fatal) continue;
    jpegSeek((row + 1) * columns);
    if (jpegDamage() & fatal) return row;
  }
  return undefined;
}
