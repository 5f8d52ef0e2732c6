import type Sharp from "sharp";
import { BatchmillError, FormatError, messageOf } from "../../errors.ts";
import { widenCodecThreads } from "./codec-threads.node.ts";
import { unsupported } from "./decode-errors.ts";
import { orientationOf } from "./exif.ts";
import type { Image } from "./image.ts";
import { withoutCutSegment, withTwoEndings } from "./jpeg/endings.ts";
import type { Raster } from "./raster.ts";
import { checkSize, type ResolvedImageOptions } from "./read-options.ts";

widenCodecThreads();

let loading: Promise<typeof Sharp> | undefined;

function loadSharp(): Promise<typeof Sharp> {
  loading ??= import("sharp").then(
    ({ default: sharp }) => {
      // The loader's workers are the parallelism, and no file is read twice in a row.
      sharp.concurrency(1);
      sharp.cache(false);
      return sharp;
    },
    (cause) => {
      const message = `This image needs the package sharp, which did not load: ${messageOf(cause)}`;
      throw new BatchmillError("CODEC_UNAVAILABLE", message, { cause });
    },
  );
  return loading;
}

/** Decodes what our own readers do not. `bytes` must stay as they are until it is done. */
export function decodeWithCodec(bytes: Uint8Array, options: ResolvedImageOptions): Promise<Raster> {
  if (options.allowTruncated) return decodeWithSharp(withoutCutSegment(bytes), options, "none");
  // Like Pillow, we go on after a decoder's warnings.
  return decodeWithSharp(bytes, options, "error").catch(async (error) => {
    const endings = error.code === "IMAGE_TRUNCATED" && withTwoEndings(bytes);
    if (!endings) throw error;
    const [first, second] = await Promise.all(
      endings.map((ended) => decodeWithSharp(ended, options, "none")),
    );
    if (first.data.some((value, i) => value !== second.data[i])) throw error;
    return first;
  });
}

async function decodeWithSharp(
  bytes: Uint8Array,
  options: ResolvedImageOptions,
  failOn: "none" | "error",
): Promise<Raster> {
  const sharp = await loadSharp();
  // Like Pillow, we apply no colour profile.
  const input = sharp(bytes, { ignoreIcc: true, failOn, limitInputPixels: false });
  const metadata = await input.metadata().catch(rethrow);
  const { width, height, channels, space, depth } = metadata;
  checkSize(width, height, options);
  if (depth !== "uchar" && depth !== "ushort") throw unsupported(`its samples are of type ${depth}`);
  if (channels > 4) throw unsupported(`it has ${channels} channels`);

  const wide = depth === "ushort";
  const cmyk = space === "cmyk";
  if (cmyk) input.pipelineColourspace("cmyk").toColourspace("cmyk");
  else if (channels === 1) input.toColourspace(wide ? "grey16" : "b-w");
  else input.toColourspace(wide ? "rgb16" : "srgb");
  const { data, info } = await input.raw({ depth }).toUint8Array().catch(rethrow);
  const Samples = wide ? Uint16Array : Uint8Array;
  const samples = new Samples(data.buffer as ArrayBuffer, data.byteOffset, width * height * info.channels);
  return {
    width,
    height,
    channels: info.channels,
    data: samples,
    cmyk,
    nativeChannels: channels,
    // AVIF has turns of its own, which the codec has made.
    orientation:
      metadata.format === "heif" ? metadata.orientation : orientationOf(metadata.exif, metadata.xmp),
  };
}

function rethrow(cause: unknown): never {
  const text = messageOf(cause);
  const detail = text.split("\n")[0].replace(/^Input buffer (has corrupt header: |contains )?/, "");
  const endsEarly = /premature end|read error/i.test(text) && !text.includes("corrupt header");
  const unknownKind = /unsupported|not (been )?(built|configured|supported)/i.test(text);
  const code = endsEarly ? "IMAGE_TRUNCATED" : unknownKind ? "IMAGE_UNSUPPORTED" : "IMAGE_DAMAGED";
  throw new FormatError(code, `the decoder reports "${detail.trim()}"`, { cause });
}

/** The bytes of a file that holds `image`. `quality`, from 1 to 100, is for JPEG. */
export async function encodeImage(
  { width, height, channels, data }: Image,
  { format, quality = 90 }: { format: "jpeg" | "png"; quality?: number },
): Promise<Uint8Array> {
  const sharp = await loadSharp();
  const input = sharp(data, { raw: { width, height, channels: channels as 1 }, limitInputPixels: false });
  if (channels < 3) input.toColourspace("b-w");
  // Alpha is dropped as `readImage` drops it, where sharp would blend with black.
  return (format === "jpeg" ? input.removeAlpha().jpeg({ quality }) : input.png()).toBuffer();
}
