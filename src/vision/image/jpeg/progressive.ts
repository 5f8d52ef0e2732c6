import type { FileNotes } from "../file-index.ts";
import { copyIn, kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";
import { type RegionDecoder, startFrame, type Window } from "./frame.ts";
import type { Header } from "./header.ts";
import { findScans, type Scan } from "./progression.ts";
import { endsEarly, lengthOfContents, unstuff } from "./stream.ts";

/** The size of a block in kernels/jpeg/progressive/state.ts. */
const DRAFT_BYTES = 144;

/** The decoder of a progressive file, if its scans are regular and complete. */
export function progressiveDecoder(
  bytes: Uint8Array,
  header: Header,
  allowTruncated: boolean,
  notes: FileNotes | undefined,
): RegionDecoder | undefined {
  const length = lengthOfContents(bytes, header.firstScan.end);
  const scans = findScans(bytes, header, length);
  if (!scans) return undefined;
  const mayBeCut = scans[scans.length - 1].end >= length;
  // libjpeg smooths the rows that the last scan does not reach.
  if (mayBeCut && allowTruncated) return undefined;

  return (region, planes) => {
    const window = startFrame(header, 1, region, planes);
    startScans(copyIn(bytes), header, scans);
    decodeRows(window, mayBeCut ? header.rows : window.endRow);
    if (mayBeCut && jpegKernels().jpegLastScanRanOut()) throw endsEarly(bytes.length - header.firstScan.end);
    notes?.save();
  };
}

function startScans(file: number, { components, columns }: Header, scans: readonly Scan[]): void {
  const { jpegScanBytes, jpegStartProgression, jpegAddScan, jpegAddScanComponent } = jpegKernels();
  const scanBytes = scans.reduce((sum, { parts }) => sum + jpegScanBytes(parts.length), 0);
  const blocks = components.reduce((sum, { across, down }) => sum + across * down, 0) * columns;
  jpegStartProgression(kernel().allocate(scanBytes), kernel().allocate(blocks * DRAFT_BYTES), columns);
  for (const { parts, first, last, shift, isRefinement, interval, segments, start, end } of scans) {
    const { bounds } = unstuff(file + start, file + end, segments);
    jpegAddScan(bounds, interval, first, last, shift, isRefinement);
    for (const { index, table } of parts) jpegAddScanComponent(index, table ? copyIn(table) : 0);
  }
}

function decodeRows(window: Window, rows: number): void {
  const { jpegReadScans, jpegTransformRow } = jpegKernels();
  for (let row = 0; row < rows; row++) {
    const isWanted = row >= window.firstRow && row < window.endRow;
    jpegReadScans(row, isWanted);
    if (!isWanted) continue;
    jpegTransformRow(row);
    window.writeRow(row);
  }
}
