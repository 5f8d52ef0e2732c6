import type { FileNotes } from "../file-index.ts";
import { kernel } from "../kernel.ts";
import { sourceOfPlanes } from "../planar-source.ts";
import { splitRows } from "../planes.ts";
import { viewOf } from "../readers/samples.ts";
import type { ImageSource, Planes } from "../source.ts";
import { PIXEL_BYTES, readStream } from "./lossless-stream.ts";

const SIGNATURE = 0x2f;
const HEADER_BYTES = 5;
const SIZE_MASK = 0x3fff;

/** Gives undefined unless the header is one of version 0. */
export function openLossless(bytes: Uint8Array, notes: FileNotes | undefined): ImageSource | undefined {
  if (bytes.length < HEADER_BYTES || bytes[0] !== SIGNATURE) return undefined;
  // From the lowest bit: the width and height less one, whether there is alpha, and the version.
  const fields = viewOf(bytes).getUint32(1, true);
  if (fields >>> 29 !== 0) return undefined;
  const width = (fields & SIZE_MASK) + 1;
  const height = ((fields >> 14) & SIZE_MASK) + 1;
  const channels = 3 + (fields >>> 28);
  return sourceOfPlanes(width, height, channels, (region) => {
    const bottom = region.top + region.height;
    const pixels = readStream(
      bytes.subarray(HEADER_BYTES),
      width,
      height,
      bottom,
      notes?.found !== undefined,
    );
    notes?.save();
    const start = pixels + (region.top * width + region.left) * PIXEL_BYTES;
    const planes = splitRows(start, width * PIXEL_BYTES, region, PIXEL_BYTES);
    swapBlueAndRed(planes);
    return { ...planes, channels };
  });
}

function swapBlueAndRed({ pointer: blue, planeStride }: Planes): void {
  const spare = kernel().allocate(planeStride);
  const red = blue + 2 * planeStride;
  const { bytes } = kernel();
  bytes.copyWithin(spare, blue, blue + planeStride);
  bytes.copyWithin(blue, red, red + planeStride);
  bytes.copyWithin(red, spare, spare + planeStride);
}
