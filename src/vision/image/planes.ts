import { Image } from "./image.ts";
import { kernel } from "./kernel.ts";
import type { ImageSource, Planes, Region } from "./source.ts";

interface LayoutKernels {
  splitRow(source: number, target: number, planeStride: number, width: number, channels: number): void;
  mergeRow(source: number, planeStride: number, target: number, width: number, channels: number): void;
}

/** Planes in the caller's kernel scope. Rows are padded, so a kernel may write whole vectors. */
export function allocatePlanes(width: number, height: number, channels: number): Planes {
  const rowStride = (width + 15) & ~15;
  const planeStride = rowStride * height;
  return {
    pointer: kernel().allocate(planeStride * channels),
    width,
    height,
    channels,
    rowStride,
    planeStride,
  };
}

export function wholeOf({ width, height }: { width: number; height: number }): Region {
  return { top: 0, left: 0, height, width };
}

/** Copies a region of an image into the caller's kernel scope. */
export function imageToPlanes(image: Image, region: Region = wholeOf(image)): Planes {
  const { channels } = image;
  const planes = allocatePlanes(region.width, region.height, channels);
  const stride = image.width * channels;
  const start = region.top * stride + region.left * channels;
  const span = (region.height - 1) * stride + region.width * channels;
  const memory = kernel();
  memory.scoped(() => {
    const copy = memory.allocate(span);
    memory.bytes.set(image.data.subarray(start, start + span), copy);
    const { splitRow } = memory.exports as LayoutKernels;
    for (let y = 0; y < region.height; y++) {
      splitRow(
        copy + y * stride,
        planes.pointer + y * planes.rowStride,
        planes.planeStride,
        region.width,
        channels,
      );
    }
  });
  return planes;
}

export function planesToImage({ pointer, width, height, channels, rowStride, planeStride }: Planes): Image {
  const stride = width * channels;
  const memory = kernel();
  return memory.scoped(() => {
    const merged = memory.allocate(stride * height);
    const { mergeRow } = memory.exports as LayoutKernels;
    for (let y = 0; y < height; y++)
      mergeRow(pointer + y * rowStride, planeStride, merged + y * stride, width, channels);
    return new Image({ width, height, channels, data: memory.bytes.slice(merged, merged + stride * height) });
  });
}

/** An image that is already decoded, as a source. */
export function sourceOfImage(image: Image): ImageSource {
  const { width, height, channels } = image;
  return {
    width,
    height,
    channels,
    toPlanes: (region) => imageToPlanes(image, region),
    toImage: () => image,
  };
}
