import { kernel } from "./kernel.ts";
import { planesToImage, wholeOf } from "./planes.ts";
import type { ImageSource } from "./source.ts";

/** A source that has no quicker way to an image than through its planes. */
export function sourceOfPlanes(
  width: number,
  height: number,
  channels: number,
  toPlanes: ImageSource["toPlanes"],
): ImageSource {
  const toImage = () => kernel().scoped(() => planesToImage(toPlanes(wholeOf({ width, height }))));
  return { width, height, channels, toPlanes, toImage };
}
