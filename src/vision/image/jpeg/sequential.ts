import { FormatError } from "../../../errors.ts";
import { damaged } from "../decode-errors.ts";
import type { FileNotes } from "../file-index.ts";
import { useEntryPoints } from "./entry-points.ts";
import { jpegKernels } from "./exports.ts";
import { type RegionDecoder, startFrame } from "./frame.ts";
import type { Header } from "./header.ts";
import { endsEarly, lengthOfContents, unstuff } from "./stream.ts";

// The bits of `jpegDamage`.
const OUT_OF_DATA = 1;
const INVALID_CODE = 2;

/** The decoder of a sequential file whose first scan holds all of it. */
export function sequentialDecoder(
  bytes: Uint8Array,
  header: Header,
  allowTruncated: boolean,
  notes: FileNotes | undefined,
): RegionDecoder {
  const mcus = header.columns * header.rows;
  const length = allowTruncated ? bytes.length : lengthOfContents(bytes, header.data);

  return (region, planes, factor) => {
    const { jpegRestartInterval, jpegStartScan, jpegDecodeScan, jpegDamage } = jpegKernels();
    const file = startFrame(bytes, factor, region, planes);
    const interval = jpegRestartInterval() || mcus;
    const { stop } = unstuff(file + header.data, file + length, Math.ceil(mcus / interval));
    jpegStartScan(interval);
    const save = notes && useEntryPoints(notes, length, mcus);
    // Entry points exist only for sound files. Any other is read to its end, so that no error depends on the crop.
    const fatal = allowTruncated ? INVALID_CODE : INVALID_CODE | OUT_OF_DATA;
    const failedRow = jpegDecodeScan(notes?.found ? 0 : fatal);
    const isCut = stop >= file + length;
    if (failedRow >= 0)
      throw isCut && !allowTruncated ? endsEarly(bytes.length - header.data) : damageAt(failedRow, header);
    // What was tolerated must not pass for sound with a reader that is strict.
    if (save && jpegDamage() === 0 && !(isCut && allowTruncated)) save();
  };
}

function damageAt(row: number, { maxDown, height }: Header): FormatError {
  const place = `near row ${row * maxDown * 8} of ${height}`;
  return jpegKernels().jpegDamage() & INVALID_CODE
    ? damaged(`its image data has an invalid Huffman code ${place}`)
    : new FormatError("IMAGE_TRUNCATED", `its image data breaks off ${place}`);
}
