import { Image } from "./image.ts";
import { convertChannels } from "./raster.ts";
import type { ImageSource } from "./source.ts";

/** A grey source as RGB, whose three planes are one. */
export function greyAsRgb(grey: ImageSource): ImageSource {
  const { width, height } = grey;
  const reduced = grey.reduced?.bind(grey);
  return {
    width,
    height,
    channels: 3,
    toPlanes: (region) => ({ ...grey.toPlanes(region), channels: 3, planeStride: 0 }),
    toImage: () =>
      new Image({ width, height, channels: 3, data: convertChannels(grey.toImage().data, 1, 3) }),
    reduced: reduced && ((factor) => greyAsRgb(reduced(factor))),
  };
}
