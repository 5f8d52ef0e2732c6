import type { Awaitable } from "../../awaitable.ts";
import { checkOptions } from "../../checks.ts";
import { portable } from "../../portable.ts";
import type { Image } from "../image/image.ts";
import {
  type ImageInput,
  READ_IMAGE_OPTIONS,
  type ReadImageOptions,
  resolveImageOptions,
  withImageSource,
} from "../image/open-image.ts";
import { chainOf } from "./chain.ts";
import type { Transform } from "./transform.ts";

/**
 * Turns a path, an address or a file's contents into an image, as `readImage` does. In a chain it decodes
 * only the pixels that the next steps keep. Some formats make the result a promise, so await it.
 *
 * @example await T.compose([T.decode(), T.randomResizedCrop(224), T.toTensor()])("cat.jpg");
 */
export function decode(options: ReadImageOptions = {}): Transform<ImageInput, Awaitable<Image>> {
  checkOptions("decode", options, READ_IMAGE_OPTIONS);
  const resolved = resolveImageOptions("decode", options);
  return chainOf(
    [{ kind: "open", open: (input, use) => withImageSource(input as ImageInput, resolved, use) }],
    [decode, options],
  );
}

portable(import.meta.url, { decode });
