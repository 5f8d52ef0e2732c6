import { FormatError } from "../../../errors.ts";
import { kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";

/** The zeros that kernels/jpeg/stream.ts puts after the data. */
const STREAM_PADDING = 2560;
/** As many zero bytes as plausibly end real image data. */
const FINAL_ZEROS = 2;

/**
 * Prepares the scan that starts at `start` for reading, in the caller's kernel scope. Gives the table of its
 * segments' bounds, and where it stops: at a marker, or else at `end`.
 */
export function unstuff(start: number, end: number, maxSegments: number): { bounds: number; stop: number } {
  const size = end - start + STREAM_PADDING;
  const stream = kernel().allocate(size);
  // A restart marker takes two bytes, so a header cannot ask for more memory than its file justifies.
  const segments = Math.min(maxSegments, 1 + Math.ceil((end - start) / 2));
  const bounds = kernel().allocate(4 * (segments + 1));
  return { bounds, stop: jpegKernels().jpegUnstuff(start, end, stream + size, bounds, segments) };
}

/** The length without the zeros that an unfinished download leaves, which would pass for valid codes. */
export function lengthOfContents(bytes: Uint8Array, scanStart: number): number {
  let length = bytes.length;
  while (length > scanStart && bytes[length - 1] === 0) length--;
  return Math.min(length + FINAL_ZEROS, bytes.length);
}

export function endsEarly(dataBytes: number): FormatError {
  const count = dataBytes === 1 ? "1 byte" : `${dataBytes.toLocaleString("en-US")} bytes`;
  return new FormatError("IMAGE_TRUNCATED", `the file ends ${count} into its image data`);
}
