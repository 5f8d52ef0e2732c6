import type { FileNotes } from "../file-index.ts";
import { kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";
import { type RegionDecoder, startFrame } from "./frame.ts";
import type { Header } from "./header.ts";
import { componentsOf, findScans, type Scan } from "./progression.ts";
import { endsEarly, lengthOfContents, unstuff } from "./stream.ts";

/** The size of a block in kernels/jpeg/progressive/state.ts. */
const DRAFT_BYTES = 144;

/** The decoder of a progressive file, if its scans are regular and complete. The kernel has just read its header. */
export function progressiveDecoder(
  bytes: Uint8Array,
  file: number,
  header: Header,
  allowTruncated: boolean,
  notes: FileNotes | undefined,
): RegionDecoder | undefined {
  const length = lengthOfContents(bytes, header.data);
  const components = componentsOf(bytes, header);
  const scans = findScans({ bytes, file, length, header, components });
  if (!scans) return undefined;
  const mayBeCut = scans[scans.length - 1].end >= length;
  // libjpeg smooths the rows that the last scan does not reach.
  if (mayBeCut && allowTruncated) return undefined;
  const blocks = components.reduce((sum, { across, down }) => sum + across * down, 0) * header.columns;

  return (region, planes) => {
    const { jpegDecodeScans, jpegLastScanRanOut } = jpegKernels();
    startScans(startFrame(bytes, 1, region, planes), scans, blocks);
    jpegDecodeScans(mayBeCut);
    if (mayBeCut && jpegLastScanRanOut()) throw endsEarly(bytes.length - header.data);
    notes?.save();
  };
}

function startScans(file: number, scans: readonly Scan[], blocksInRow: number): void {
  const { jpegScanBytes, jpegStartProgression, jpegAddScan, jpegAddScanComponent } = jpegKernels();
  const scanBytes = scans.reduce((sum, { parts }) => sum + jpegScanBytes(parts.length), 0);
  jpegStartProgression(kernel().allocate(scanBytes), kernel().allocate(blocksInRow * DRAFT_BYTES));
  for (const { parts, first, last, shift, isRefinement, interval, segments, start, end } of scans) {
    const { bounds } = unstuff(file + start, file + end, segments);
    jpegAddScan(bounds, interval, first, last, shift, isRefinement);
    for (const { index, table } of parts) jpegAddScanComponent(index, table && file + table);
  }
}
