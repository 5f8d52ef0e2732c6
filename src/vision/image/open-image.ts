import { type Awaitable, andThen } from "../../awaitable.ts";
import { checkOptions } from "../../checks.ts";
import { displayName } from "../../io/location.ts";
import { portable } from "../../portable.ts";
import type { ImageCaches } from "./caches.ts";
import { withChannels } from "./converted-source.ts";
import { decode } from "./decode.ts";
import { namingErrors } from "./decode-errors.ts";
import { deferredImage } from "./deferred-image.ts";
import { type FileNotes, findCommonNotes, findNotes } from "./file-index.ts";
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
  if (!isImageFile(input)) {
    return withBytes(input, (bytes, name) =>
      andThen(open(bytes, name, options, findCommonNotes(bytes)), use),
    );
  }
  const { path, index, caches } = input;
  const { pixels, entryPoints: store } = caches;
  const kept = pixels && findCached(pixels, index);
  if (kept) return use(finished(kept, displayName(path), options));
  return withBytes(path, (bytes, name) => {
    const notes = store && findNotes(bytes, { store, index });
    const opening = namingErrors(name, () => decode(bytes, options, notes));
    return andThen(opening, (source) =>
      use(finished(pixels ? caching(source, pixels, index) : source, name, options)),
    );
  });
}

function open(bytes: Uint8Array, name: string, options: ResolvedImageOptions, notes: FileNotes | undefined) {
  const opening = namingErrors(name, () => decode(bytes, options, notes));
  return andThen(opening, (source) => finished(source, name, options));
}

function finished(source: ImageSource, name: string, { mode }: ResolvedImageOptions): ImageSource {
  return named(mode === "rgb" ? withChannels(source, 3) : source, name);
}

function isImageFile(input: ImageInput | ImageFile): input is ImageFile {
  return typeof input === "object" && input !== null && "caches" in input;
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
  const resolved = resolveImageOptions("readImage", options);
  return withBytes(input, (bytes, name) => {
    const notes = findCommonNotes(bytes);
    // Unlike `slice`, this copy does not fill its memory with zeros first.
    if (notes?.found) return andThen(open(new Uint8Array(bytes), name, resolved, notes), deferredImage);
    return andThen(open(bytes, name, resolved, notes), (source) => source.toImage());
  });
}

portable(import.meta.url, { readImage });
