import { type Awaitable, isPromise } from "../../awaitable.ts";
import { checkOptions } from "../../checks.ts";
import { displayName } from "../../io/location.ts";
import { portable } from "../../portable.ts";
import type { ImageCaches } from "./caches.ts";
import { withChannels } from "./converted-source.ts";
import { decode } from "./decode.ts";
import { naming } from "./decode-errors.ts";
import type { Image } from "./image.ts";
import { type ImageInput, withBytes } from "./image-input.ts";
import { caching, findCached } from "./pixel-cache.ts";
import {
  READ_IMAGE_OPTIONS,
  type ReadImageOptions,
  type ResolvedImageOptions,
  resolveImageOptions,
} from "./read-options.ts";
import type { ImageSource } from "./source.ts";

export { createImageCaches, type ImageCaches } from "./caches.ts";
export { encodeImage } from "./codec.node.ts";
export type { ImageInput } from "./image-input.ts";
export {
  READ_IMAGE_OPTIONS,
  type ReadImageOptions,
  type ResolvedImageOptions,
  resolveImageOptions,
} from "./read-options.ts";
export { sniffFormat } from "./sniff-format.ts";

/** One of a dataset's files, with its place in the dataset's caches. */
export interface ImageFile {
  readonly path: string;
  readonly index: number;
  readonly caches: ImageCaches;
}

/**
 * Opens an image for `use`; the source is valid only until `use` returns. No promise is made for local
 * files and bytes that need no other library. Errors, also those of the source's methods, name the file.
 */
export function withImageSource<T>(
  input: ImageInput | ImageFile,
  options: ResolvedImageOptions,
  use: (source: ImageSource) => T,
): Awaitable<T> {
  const file = isImageFile(input) ? input : undefined;
  const pixels = file?.caches.pixels;
  const entryPoints = file?.caches.entryPoints && { store: file.caches.entryPoints, index: file.index };
  const lend = (source: ImageSource, name: string) =>
    use(named(options.mode === "rgb" ? withChannels(source, 3) : source, name));
  const kept = pixels && findCached(pixels, file.index);
  if (kept) return lend(kept, displayName(file.path));
  return withBytes(file?.path ?? (input as ImageInput), (bytes, name) => {
    const opened = (source: ImageSource) => lend(pixels ? caching(source, pixels, file.index) : source, name);
    const source = namingErrors(name, () => decode(bytes, options, entryPoints));
    return isPromise(source)
      ? source.then(opened, (error) => Promise.reject(naming(name, error)))
      : opened(source);
  });
}

function isImageFile(input: ImageInput | ImageFile): input is ImageFile {
  return typeof input === "object" && input !== null && "caches" in input;
}

function namingErrors<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw naming(name, error);
  }
}

function named(source: ImageSource, name: string): ImageSource {
  const reduced = source.reduced?.bind(source);
  return {
    width: source.width,
    height: source.height,
    channels: source.channels,
    toPlanes: (region) => namingErrors(name, () => source.toPlanes(region)),
    toImage: () => namingErrors(name, () => source.toImage()),
    reduced: reduced && ((factor) => named(reduced(factor), name)),
  };
}

/**
 * Decodes an image to the pixels that Pillow gives: by default RGB, and upright.
 *
 * @example const { width, height, data } = await readImage("cat.jpg");
 */
export async function readImage(input: ImageInput, options: ReadImageOptions = {}): Promise<Image> {
  checkOptions("readImage", options, READ_IMAGE_OPTIONS);
  return withImageSource(input, resolveImageOptions("readImage", options), (source) => source.toImage());
}

portable(import.meta.url, { readImage });
