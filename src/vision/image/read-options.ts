import { checkBoolean, checkChoice, checkInteger } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { damaged } from "./decode-errors.ts";

const MODES = ["rgb", "gray", "rgba", "palette", "unchanged"] as const;

/** Where Pillow, too, refuses a file as a decompression bomb. */
const DEFAULT_MAX_PIXELS = 178_956_970;

/** The channels that an image is decoded to. */
export type ImageMode = (typeof MODES)[number];

/** How a file becomes pixels. */
export interface ReadImageOptions {
  /**
   * `"rgb"` (the default), `"gray"` and `"rgba"` convert as Pillow does. `"palette"` gives the indices of a
   * palette image or the values of a grey one, as class masks need. `"unchanged"` keeps the file's channels.
   */
  mode?: ImageMode;
  /** Turn the picture upright as its EXIF orientation says. Default: true. */
  exifOrientation?: boolean;
  /** Give what there is of a file that ends early, instead of an error. Default: false. */
  allowTruncated?: boolean;
  /** Refuse larger images, from their header. Default: 178,956,970. */
  maxPixels?: number;
  /** Let a resize decode a large JPEG at 1/2, 1/4 or 1/8 size: faster, but not Pillow's bytes. Default: false. */
  reducedDecode?: boolean;
}

export type ResolvedImageOptions = Readonly<Required<ReadImageOptions>>;

export const READ_IMAGE_OPTIONS = [
  "mode",
  "exifOrientation",
  "allowTruncated",
  "maxPixels",
  "reducedDecode",
] as const;

/** Validates and completes the image options among `options`. Other names are the caller's to check. */
export function resolveImageOptions(where: string, options: ReadImageOptions = {}): ResolvedImageOptions {
  const {
    mode = "rgb",
    exifOrientation = true,
    allowTruncated = false,
    maxPixels = DEFAULT_MAX_PIXELS,
    reducedDecode = false,
  } = options;
  return {
    mode: checkChoice(where, "mode", mode, MODES),
    exifOrientation: checkBoolean(where, "exifOrientation", exifOrientation),
    allowTruncated: checkBoolean(where, "allowTruncated", allowTruncated),
    maxPixels: maxPixels === Infinity ? maxPixels : checkInteger(where, "maxPixels", maxPixels, 1),
    reducedDecode: checkBoolean(where, "reducedDecode", reducedDecode),
  };
}

/** Every decoder calls this with the header's size, before it allocates. */
export function checkSize(width: number, height: number, { maxPixels }: ResolvedImageOptions): void {
  if (!(width > 0 && height > 0)) {
    throw damaged(`its header gives a size of ${width}×${height}`);
  }
  if (width * height > maxPixels) {
    throw new FormatError(
      "IMAGE_TOO_LARGE",
      `it has ${width}×${height} pixels, over the limit of ${maxPixels}. Raise maxPixels if you trust it`,
    );
  }
}
