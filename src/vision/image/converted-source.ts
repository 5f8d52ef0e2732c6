import { Image } from "./image.ts";
import { kernel } from "./kernel.ts";
import { sourceOfPlanes } from "./planar-source.ts";
import { imageToPlanes, planesToImage, repeatPlane } from "./planes.ts";
import { convertChannels } from "./raster.ts";
import type { ImageSource } from "./source.ts";

/** `source` with other channels, converted a region at a time. Grey as RGB costs nothing, nor does dropping alpha. */
export function withChannels(source: ImageSource, channels: number): ImageSource {
  if (source.channels === channels) return source;
  const result = sourceOfPlanes(source.width, source.height, channels, (region) => {
    if (source.channels < 3 && channels % 2 === 1) return repeatPlane(source.toPlanes(region), channels);
    if (channels === 3) return { ...source.toPlanes(region), channels };
    const image = kernel().scoped(() => planesToImage(source.toPlanes(region)));
    const data = convertChannels(image.data, image.channels, channels);
    return imageToPlanes(new Image({ ...image, channels, data }));
  });
  const reduced = source.reduced?.bind(source);
  if (reduced) result.reduced = (factor) => withChannels(reduced(factor), channels);
  return result;
}
