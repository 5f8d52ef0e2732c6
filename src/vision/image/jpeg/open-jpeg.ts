import { kernel } from "../kernel.ts";
import { allocatePlanes, planesToImage, wholeOf } from "../planes.ts";
import type { ImageSource, Planes, Region } from "../source.ts";
import { decodeRegion, type Jpeg } from "./decode.ts";
import type { EntryPoints } from "./entry-points.ts";
import { readHeader } from "./header.ts";

export interface JpegOptions {
  /** With 3, a grey file gives three channels that share one plane. */
  readonly channels: 3 | "native";
  /** Fills in missing image data with grey, as Pillow's `LOAD_TRUNCATED_IMAGES` does. */
  readonly allowTruncated: boolean;
  /** Gives the source a `reduced` method. */
  readonly reducible: boolean;
  /** Where the first decode of this file leaves notes that let later ones start at their crop. */
  readonly entryPoints?: EntryPoints;
}

/**
 * Reads the headers of a sequential, Huffman-coded, 8-bit grey or colour JPEG; any other file gives undefined.
 * The source is in the stored frame, and reads `bytes` when asked for pixels. Damage throws a `FormatError`
 * whose message is a clause for the caller to put after the file's name.
 */
export function openJpeg(
  bytes: Uint8Array,
  options: JpegOptions,
): (ImageSource & { orientation: number }) | undefined {
  const header = readHeader(bytes);
  if (!header) return undefined;
  const jpeg = { bytes, header, allowTruncated: options.allowTruncated, entryPoints: options.entryPoints };
  const channels = options.channels === 3 ? 3 : header.components.length;
  const source = Object.assign(sourceOf(jpeg, channels, 1), { orientation: header.orientation });
  if (options.reducible) source.reduced = (factor) => sourceOf(jpeg, channels, factor);
  return source;
}

function sourceOf(jpeg: Jpeg, channels: number, factor: number): ImageSource {
  const width = Math.ceil(jpeg.header.width / factor);
  const height = Math.ceil(jpeg.header.height / factor);
  const stored = jpeg.header.components.length;

  function toPlanes(region: Region): Planes {
    const planes = allocatePlanes(region.width, region.height, stored);
    kernel().scoped(() => decodeRegion(jpeg, factor, region, planes));
    return channels === stored ? planes : { ...planes, channels, planeStride: 0 };
  }

  const toImage = () => kernel().scoped(() => planesToImage(toPlanes(wholeOf({ width, height }))));
  return { width, height, channels, toPlanes, toImage };
}
