import { type Awaitable, andThen } from "../../awaitable.ts";
import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { decodeWithCodec } from "./codec.node.ts";
import { withChannels } from "./converted-source.ts";
import { damaged, unsupported } from "./decode-errors.ts";
import type { FileNotes } from "./file-index.ts";
import { openJpeg } from "./jpeg/open-jpeg.ts";
import { upright } from "./orientation.ts";
import { sourceOfImage } from "./planes.ts";
import { openPng } from "./png/open-png.ts";
import { channelsFor, convertRaster, type Raster } from "./raster.ts";
import { checkSize, type ResolvedImageOptions } from "./read-options.ts";
import { readBmp } from "./readers/bmp.ts";
import { readGif } from "./readers/gif.ts";
import { readPnm } from "./readers/pnm.ts";
import { type ImageFormat, sniffFormat } from "./sniff-format.ts";
import type { ImageSource, StoredSource } from "./source.ts";
import { openTiff } from "./tiff/open-tiff.ts";
import { openWebp } from "./webp/open-webp.ts";

/** Our own decoders give undefined for the kinds of a format that they leave to the codec. */
type Opener = (
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  notes?: FileNotes,
) => Awaitable<StoredSource | Raster> | undefined;

const OPENERS: Record<ImageFormat, Opener> = {
  jpeg: (bytes, { allowTruncated, reducedDecode: reducible }, notes) =>
    openJpeg(bytes, { channels: "native", allowTruncated, reducible, notes }),
  png: openPng,
  gif: readGif,
  bmp: readBmp,
  pnm: readPnm,
  tiff: openTiff,
  webp: openWebp,
  avif: () => undefined,
  heic: (bytes, options) => decodeWithCodec(new Uint8Array(bytes), options).catch(refuseHeic),
};

/** Chooses a decoder by the file's contents. If the result is not a promise, it may go on reading `bytes`. */
export function openStored(
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  notes?: FileNotes,
): Awaitable<StoredSource | Raster> {
  const format = sniffFormat(bytes);
  if (!format) throw unrecognised(bytes);
  // The codec works after this returns, when the bytes may be another file's, so it gets a copy.
  return OPENERS[format](bytes, options, notes) ?? decodeWithCodec(new Uint8Array(bytes), options);
}

/** The source is upright and in the mode asked for, except that grey is not yet made RGB. */
export function decode(
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  notes?: FileNotes,
): Awaitable<ImageSource> {
  return andThen(openStored(bytes, options, notes), (stored) => {
    checkSize(stored.width, stored.height, options);
    const converted =
      "data" in stored
        ? sourceOfImage(convertRaster(stored, options.mode))
        : withChannels(stored, channelsFor(options.mode, stored.channels));
    return upright(converted, options.exifOrientation ? stored.orientation : 1);
  });
}

/** Safari, and sharp on a libvips of the user's own, can decode it. Otherwise their messages name no cause. */
function refuseHeic(error: unknown): never {
  if (!(error instanceof FormatError) || error.code === "IMAGE_TOO_LARGE") throw error;
  throw unsupported(
    "it is a HEIC file, as iPhones take them, and there is no decoder for those here",
    'Convert it to JPEG, as with "heif-convert" or "sips -s format jpeg", or remove it.',
  );
}

function unrecognised(bytes: Uint8Array): Error {
  if (bytes.length === 0) return damaged("the file is empty");
  // The start often shows what it is instead, such as an error page.
  const start = String.fromCharCode(...bytes.subarray(0, 32)).replace(/[^ -~]/g, "·");
  return unsupported(
    `it starts with ${show(start)}, so it is not JPEG, PNG, WebP, GIF, TIFF, BMP, PNM or AVIF`,
  );
}
