// The alpha of a lossy WebP: a byte that names its compression and filter, then its values.
import { damaged } from "../decode-errors.ts";
import { copyIn, kernel } from "../kernel.ts";
import { sourceOfPlanes } from "../planar-source.ts";
import { allocatePlanes } from "../planes.ts";
import type { ImageSource, Planes, Region } from "../source.ts";
import { PIXEL_BYTES, readStream } from "./lossless-stream.ts";

const HORIZONTAL = 1;
const VERTICAL = 2;
/** Set in no valid first byte. */
const RESERVED = 0b1110_0010;

export function withAlpha(colours: ImageSource, chunk: Uint8Array): ImageSource {
  const { width, height } = colours;
  return sourceOfPlanes(width, height, 4, (region) => {
    const planes = allocatePlanes(region.width, region.height, 4);
    kernel().scoped(() => writeAlpha(chunk, width, height, region, planes));
    kernel().scoped(() => {
      const { pointer, planeStride } = colours.toPlanes(region);
      kernel().bytes.copyWithin(planes.pointer, pointer, pointer + 3 * planeStride);
    });
    return planes;
  });
}

function writeAlpha(chunk: Uint8Array, width: number, height: number, region: Region, planes: Planes): void {
  const isCompressed = chunk[0] & 1;
  if (chunk[0] & RESERVED || chunk.length <= (isCompressed ? 1 : width * height))
    throw damaged("its alpha is malformed");
  const bottom = region.top + region.height;
  // Compressed, the values are the green of an image.
  const step = isCompressed ? PIXEL_BYTES : 1;
  const start =
    1 + (isCompressed ? readStream(chunk.subarray(1), width, height, bottom, false) : copyIn(chunk));
  const { bytes } = kernel();
  const filter = (chunk[0] >> 2) & 3;
  const stride = width * step;
  for (let y = 0; y < bottom; y++) {
    const row = start + y * stride;
    if (filter) unfilter(bytes, row, region.left + region.width, step, y > 0 ? stride : 0, filter);
    const target = planes.pointer + 3 * planes.planeStride + (y - region.top) * planes.rowStride;
    for (let x = 0; y >= region.top && x < region.width; x++)
      bytes[target + x] = bytes[row + (region.left + x) * step];
  }
}

/** A row starts from the value above. The first row, whose `up` is 0, is always predicted from the left. */
function unfilter(
  bytes: Uint8Array,
  row: number,
  count: number,
  step: number,
  up: number,
  filter: number,
): void {
  if (up) bytes[row] += bytes[row - up];
  for (let at = row + step; at < row + count * step; at += step) {
    const left = bytes[at - step];
    if (!up || filter === HORIZONTAL) bytes[at] += left;
    else if (filter === VERTICAL) bytes[at] += bytes[at - up];
    else bytes[at] += Math.min(Math.max(left + bytes[at - up] - bytes[at - up - step], 0), 255);
  }
}
