// What the datasets that keep their images in files share: decoding options, and caches.
import { checkInteger, checkOptions, invalid, isPlainObject } from "../../checks.ts";
import type { SampleTransform, Transforms } from "../../datasets/labelled/transform-options.ts";
import {
  createImageCaches,
  type ImageCaches,
  READ_IMAGE_OPTIONS,
  type ReadImageOptions,
  resolveImageOptions,
} from "../image/open-image.ts";
import { compose } from "../transforms/compose.ts";
import { decode } from "../transforms/decode.ts";

/** What the decoder can use for one file. */
const JPEG_INDEX_BYTES_PER_FILE = 4096;
const MAX_DEFAULT_JPEG_INDEX_BYTES = 256 * 2 ** 20;

/** How a dataset reads its image files, and what it keeps of them between epochs. */
export interface ImageFileOptions extends ReadImageOptions {
  /** Keep decoded pixels, shared by the worker threads, up to a budget. Transforms still run afresh. Default: off. */
  readonly cache?: { readonly maxBytes: number } | false;
  /**
   * Remember where decoding can start inside each JPEG, so that later epochs decode only their crop. The pixels
   * are the same. It also notes which PNG and WebP files are sound, so that they too stop at the crop. Default: 4 KiB a file, and at most 256 MiB.
   */
  readonly jpegIndex?: { readonly maxBytes: number } | false;
}

export const IMAGE_FILE_OPTIONS = [...READ_IMAGE_OPTIONS, "cache", "jpegIndex"] as const;

function budgetOf(where: string, name: string, option: unknown): number | undefined {
  if (option === undefined) return undefined;
  if (option === false) return 0;
  if (!isPlainObject(option)) throw invalid(where, name, "{ maxBytes } or false", option);
  checkOptions(`${where}: ${name}`, option, ["maxBytes"]);
  return checkInteger(where, `${name}.maxBytes`, option.maxBytes);
}

/** Checks the options at once; what it gives makes the caches, when the files have been counted. */
export function planCaches(where: string, options: ImageFileOptions): (count: number) => ImageCaches {
  resolveImageOptions(where, options);
  const cacheBytes = budgetOf(where, "cache", options.cache) ?? 0;
  const jpegIndexBytes = budgetOf(where, "jpegIndex", options.jpegIndex);
  return (count) =>
    createImageCaches(count, {
      cacheBytes,
      jpegIndexBytes:
        jpegIndexBytes ?? Math.min(count * JPEG_INDEX_BYTES_PER_FILE, MAX_DEFAULT_JPEG_INDEX_BYTES),
    });
}

/** `first`, then the user's transform, as one chain: built-in steps then fuse across the two. */
export function startingWith(first: SampleTransform<never, unknown>, options: Transforms): Transforms {
  const steps = options.transform ? [first, options.transform] : [first];
  return { transform: compose(steps as never) as never, targetTransform: options.targetTransform };
}

/** Transforms whose input is an ImageFile. */
export function decodingFirst(where: string, options: ImageFileOptions & Transforms): Transforms {
  return startingWith(decode(resolveImageOptions(where, options)), options);
}
