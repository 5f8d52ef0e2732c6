import { type Awaitable, andThen } from "../../awaitable.ts";
import { show } from "../../checks.ts";
import { decodeWithCodec } from "./codec.node.ts";
import { withChannels } from "./converted-source.ts";
import { damaged, unsupported } from "./decode-errors.ts";
import type { EntryPoints } from "./jpeg/entry-points.ts";
import { openJpeg } from "./jpeg/open-jpeg.ts";
import { upright } from "./orientation.ts";
import { sourceOfImage } from "./planes.ts";
import { channelsFor, convertRaster, type Raster } from "./raster.ts";
import { checkSize, type ResolvedImageOptions } from "./read-options.ts";
import { readBmp } from "./readers/bmp.ts";
import { readGif } from "./readers/gif.ts";
import { readPng } from "./readers/png.ts";
import { readPnm } from "./readers/pnm.ts";
import { readTiff } from "./readers/tiff.ts";
import { type ImageFormat, sniffFormat } from "./sniff-format.ts";
import type { ImageSource } from "./source.ts";

type Reader = (bytes: Uint8Array, options: ResolvedImageOptions) => Raster;

const READERS: Partial<Record<ImageFormat, Reader>> = {
  png: readPng,
  gif: readGif,
  bmp: readBmp,
  pnm: readPnm,
};

/**
 * Chooses a decoder by the file's contents. The source is upright and in the mode asked for, except that
 * grey is not yet made RGB. If it is not a promise, it may go on reading `bytes`.
 */
export function decode(
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  entryPoints?: EntryPoints,
): Awaitable<ImageSource> {
  const format = sniffFormat(bytes);
  if (!format) throw unrecognised(bytes);
  const { mode, exifOrientation, allowTruncated, reducedDecode: reducible } = options;
  const jpeg =
    format === "jpeg" && openJpeg(bytes, { channels: "native", allowTruncated, reducible, entryPoints });
  if (jpeg) {
    checkSize(jpeg.width, jpeg.height, options);
    return upright(
      withChannels(jpeg, channelsFor(mode, jpeg.channels)),
      exifOrientation ? jpeg.orientation : 1,
    );
  }
  return andThen(readRaster(format, bytes, options), (stored) =>
    upright(sourceOfImage(convertRaster(stored, mode)), exifOrientation ? stored.orientation : 1),
  );
}

function readRaster(
  format: ImageFormat,
  bytes: Uint8Array,
  options: ResolvedImageOptions,
): Awaitable<Raster> {
  const read = READERS[format];
  if (read) return read(bytes, options);
  // The codec works after this returns, when the bytes may be another file's, so it gets a copy.
  return (format === "tiff" ? readTiff : decodeWithCodec)(new Uint8Array(bytes), options);
}

function unrecognised(bytes: Uint8Array): Error {
  if (bytes.length === 0) return damaged("the file is empty");
  // The start often shows what it is instead: an error page, or a Git LFS pointer.
  const start = String.fromCharCode(...bytes.subarray(0, 32)).replace(/[^ -~]/g, "·");
  return unsupported(
    `it starts with ${show(start)}, so it is not JPEG, PNG, WebP, GIF, TIFF, BMP, PNM or AVIF`,
  );
}
