import { FormatError, messageOf } from "../../errors.ts";
import { Image } from "./image.ts";
import type { ResolvedImageOptions } from "./read-options.ts";

async function loadSharp() {
  const { default: sharp } = await import("sharp");
  sharp.concurrency(1);
  sharp.cache(false);
  return sharp;
}

export async function decodeWithCodec(bytes: Uint8Array, options: ResolvedImageOptions): Promise<Image> {
  const sharp = await loadSharp();
  try {
    const input = sharp(bytes, {
      ignoreIcc: true,
      autoOrient: options.exifOrientation,
      limitInputPixels: options.maxPixels,
    });
    const { data, info } = await input.removeAlpha().raw().toBuffer({ resolveWithObject: true });
    return new Image({ ...info, data: new Uint8Array(data) });
  } catch (cause) {
    throw new FormatError("IMAGE_DAMAGED", messageOf(cause), { cause });
  }
}

/** The bytes of a file that holds `image`. `quality`, from 1 to 100, is for JPEG. */
export async function encodeImage(
  { width, height, channels, data }: Image,
  { format, quality = 90 }: { format: "jpeg" | "png"; quality?: number },
): Promise<Uint8Array> {
  const sharp = await loadSharp();
  const input = sharp(data, { raw: { width, height, channels: channels as 1 }, limitInputPixels: false });
  if (channels < 3) input.toColourspace("b-w");
  return (format === "jpeg" ? input.jpeg({ quality }) : input.png()).toBuffer();
}
