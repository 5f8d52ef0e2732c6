import type { Awaitable } from "../../awaitable.ts";
import { checkOptions, invalid } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import type { ImageCaches } from "./caches.ts";
import { decodeWithCodec } from "./codec.node.ts";
import type { Image } from "./image.ts";
import { isLocal, withLocalFile } from "./local-file.node.ts";
import { sourceOfImage } from "./planes.ts";
import {
  READ_IMAGE_OPTIONS,
  type ReadImageOptions,
  type ResolvedImageOptions,
  resolveImageOptions,
} from "./read-options.ts";
import type { ImageSource } from "./source.ts";

export { createImageCaches, type ImageCaches } from "./caches.ts";
export { encodeImage } from "./codec.node.ts";
export {
  READ_IMAGE_OPTIONS,
  type ReadImageOptions,
  type ResolvedImageOptions,
  resolveImageOptions,
} from "./read-options.ts";
export { sniffFormat } from "./sniff-format.ts";

/** An encoded image: a path, an address, or the file's contents. */
export type ImageInput = string | URL | Uint8Array | ArrayBuffer | Blob;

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
  const open = (bytes: Uint8Array, name = "The image") =>
    decodeWithCodec(new Uint8Array(bytes), options).then(
      (image) => use(sourceOfImage(image)),
      (cause) => {
        throw new FormatError(cause.code, `${name} could not be decoded: ${cause.message}`, { cause });
      },
    );
  if (input instanceof Uint8Array) return open(input);
  if (input instanceof ArrayBuffer) return open(new Uint8Array(input));
  if (input instanceof Blob) return input.arrayBuffer().then((buffer) => open(new Uint8Array(buffer)));
  const location = typeof input === "string" ? input : input instanceof URL ? input.href : input?.path;
  if (typeof location !== "string" || !isLocal(location))
    throw invalid("readImage", "input", "a path, bytes or a Blob", input);
  return withLocalFile(location, (bytes) => open(bytes, location));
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
