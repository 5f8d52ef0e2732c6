import type { FileNotes } from "../file-index.ts";
import { fileIn, kernel } from "../kernel.ts";
import { sourceOfPlanes } from "../planar-source.ts";
import { allocatePlanes, repeatPlane } from "../planes.ts";
import type { ImageSource, StoredSource } from "../source.ts";
import type { RegionDecoder } from "./frame.ts";
import { type Header, readHeader } from "./header.ts";
import { progressiveDecoder } from "./progressive.ts";
import { sequentialDecoder } from "./sequential.ts";

export interface JpegOptions {
  /** With 3, a grey file gives three channels that share one plane. */
  readonly channels: 3 | "native";
  /** Fills in missing image data with grey, as Pillow's `LOAD_TRUNCATED_IMAGES` does. */
  readonly allowTruncated: boolean;
  /** Gives the source of a sequential file a `reduced` method. */
  readonly reducible: boolean;
  /** Where the first decode of this file leaves notes that let later ones start at their crop. */
  readonly notes?: FileNotes;
}

/**
 * Reads the headers of a Huffman-coded, 8-bit grey or colour JPEG; any other file gives undefined.
 * The source is in the stored frame, and reads `bytes` when asked for pixels. Damage throws a `FormatError`
 * whose message is a clause for the caller to put after the file's name.
 */
export function openJpeg(bytes: Uint8Array, options: JpegOptions): StoredSource | undefined {
  return kernel().scoped(() => open(bytes, fileIn(bytes), options));
}

function open(bytes: Uint8Array, file: number, options: JpegOptions): StoredSource | undefined {
  const header = readHeader(bytes, file);
  if (!header) return undefined;
  const decode = header.isProgressive
    ? progressiveDecoder(bytes, file, header, options.allowTruncated, options.notes)
    : sequentialDecoder(bytes, header, options.allowTruncated, options.notes);
  if (!decode) return undefined;
  const channels = options.channels === 3 ? 3 : header.componentCount;
  const source = Object.assign(sourceOf(header, decode, channels, 1), { orientation: header.orientation });
  // Reading the scans is nearly all of a progressive file's cost, at any size.
  if (options.reducible && !header.isProgressive) {
    source.reduced = (factor) => sourceOf(header, decode, channels, factor);
  }
  return source;
}

function sourceOf(header: Header, decode: RegionDecoder, channels: number, factor: number): ImageSource {
  const stored = header.componentCount;
  const width = Math.ceil(header.width / factor);
  return sourceOfPlanes(width, Math.ceil(header.height / factor), channels, (region) => {
    const planes = allocatePlanes(region.width, region.height, stored);
    kernel().scoped(() => decode(region, planes, factor));
    return channels === stored ? planes : repeatPlane(planes, channels);
  });
}
