import { FormatError, messageOf } from "../../errors.ts";
import { orientationOf } from "./exif.ts";
import type { Image } from "./image.ts";
import { APP1, COMMENT, START_OF_SCAN } from "./jpeg/segments.ts";
import { convertChannels, type Raster } from "./raster.ts";
import { checkSize, type ResolvedImageOptions } from "./read-options.ts";
import { sniffFormat } from "./sniff-format.ts";
import { readChunks } from "./webp/chunks.ts";

/** The browser's decoders. They turn most pictures upright themselves, and tell its size only afterwards. */
export async function decodeWithCodec(bytes: Uint8Array, options: ResolvedImageOptions): Promise<Raster> {
  const format = sniffFormat(bytes);
  if (format === "jpeg" && !options.exifOrientation) hideExif(bytes);
  const orientation = format === "webp" ? takeWebpOrientation(bytes) : undefined;
  const bitmap = await createImageBitmap(new Blob([bytes as Uint8Array<ArrayBuffer>]), {
    colorSpaceConversion: "none",
    premultiplyAlpha: "none",
  }).catch((cause) => {
    const code = format === "tiff" || format === "heic" ? "IMAGE_UNSUPPORTED" : "IMAGE_DAMAGED";
    throw new FormatError(code, `the browser reports "${messageOf(cause)}"`, { cause });
  });
  try {
    const { width, height } = bitmap;
    checkSize(width, height, options);
    const data = (await copyPixels(bitmap)) ?? drawPixels(bitmap);
    const opaque = options.mode === "unchanged" && data.every((value, i) => i % 4 < 3 || value === 255);
    return { width, height, channels: 4, data, nativeChannels: opaque ? 3 : 4, orientation };
  } finally {
    bitmap.close();
  }
}

/** The pixels as they were decoded, where the browser has WebCodecs. */
async function copyPixels(bitmap: ImageBitmap): Promise<Uint8Array | undefined> {
  if (typeof VideoFrame !== "function") return undefined;
  const frame = new VideoFrame(bitmap, { timestamp: 0 });
  try {
    const { width, height } = bitmap;
    const format = frame.format ?? "";
    // A frame may only note its orientation, and leave the turning to whoever draws it.
    const { rotation, flip } = frame as { rotation?: number; flip?: boolean };
    if (!/^(RGBA|BGRA)$/.test(format) || rotation || flip || frame.codedWidth !== width) return undefined;
    const data = new Uint8Array(width * height * 4);
    await frame.copyTo(data);
    for (let at = 0; format === "BGRA" && at < data.length; at += 4) {
      const blue = data[at];
      data[at] = data[at + 2];
      data[at + 2] = blue;
    }
    return data;
  } finally {
    frame.close();
  }
}

/** Exact only for opaque pixels: a canvas multiplies colours by their alpha. */
function drawPixels(bitmap: ImageBitmap): Uint8Array {
  const context = contextOf(bitmap.width, bitmap.height);
  context.drawImage(bitmap, 0, 0);
  return new Uint8Array(context.getImageData(0, 0, bitmap.width, bitmap.height).data.buffer);
}

/** Browsers cannot be told to ignore the orientation, so its segment is made a comment. */
function hideExif(jpeg: Uint8Array): void {
  for (let at = 2; jpeg[at] === 0xff && jpeg[at + 1] !== START_OF_SCAN;) {
    if (jpeg[at + 1] === APP1) jpeg[at + 1] = COMMENT;
    at += 2 + ((jpeg[at + 2] << 8) | jpeg[at + 3]);
  }
}

/** Chromium ignores a WebP's orientation. Its data is blanked here, so that no other browser applies it as well. */
function takeWebpOrientation(webp: Uint8Array): number {
  const chunks = readChunks(webp);
  const orientation = orientationOf(chunks?.get("EXIF"), chunks?.get("XMP "));
  chunks?.get("EXIF")?.fill(0);
  return orientation;
}

function contextOf(width: number, height: number): OffscreenCanvasRenderingContext2D {
  const canvas = new OffscreenCanvas(width, height);
  return canvas.getContext("2d", { willReadFrequently: true }) as OffscreenCanvasRenderingContext2D;
}

export async function encodeImage(
  { width, height, channels, data }: Image,
  { format, quality = 90 }: { format: "jpeg" | "png"; quality?: number },
): Promise<Uint8Array> {
  const context = contextOf(width, height);
  const pixels = context.createImageData(width, height);
  pixels.data.set(convertChannels(data, channels, 4));
  context.putImageData(pixels, 0, 0);
  const blob = await context.canvas.convertToBlob({ type: `image/${format}`, quality: quality / 100 });
  return new Uint8Array(await blob.arrayBuffer());
}
