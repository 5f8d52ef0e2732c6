import { deferredPlanes } from "./deferred-image.ts";
import { Image } from "./image.ts";
import { kernel } from "./kernel.ts";
import type { ImageSource, Planes, Region } from "./source.ts";

interface LayoutKernels {
  splitRow(source: number, target: number, planeStride: number, width: number, channels: number): void;
  mergeRow(source: number, planeStride: number, target: number, width: number, channels: number): void;
}

/** Interleaved rows pass through kernel memory in bands of about this size, which stay in the cache. */
const BAND_BYTES = 32_768;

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

/** The first plane as each of `channels`. Not a spread, whose other shape makes V8 compile its readers again. */
export function repeatPlane({ pointer, width, height, rowStride }: Planes, channels: number): Planes {
  return { pointer, width, height, channels, rowStride, planeStride: 0 };
}

export function wholeOf({ width, height }: { width: number; height: number }): Region {
  return { top: 0, left: 0, height, width };
}

/** Copies a region of an image into the caller's kernel scope. */
export function imageToPlanes(image: Image, region: Region = wholeOf(image)): Planes {
  const deferred = deferredPlanes(image, region);
  if (deferred) return deferred;
  // First, since reading `data` may decode, which may replace the kernel's memory.
  const { channels, data } = image;
  const { width, height } = region;
  const planes = allocatePlanes(width, height, channels);
  const stride = image.width * channels;
  const bandRows = Math.ceil(BAND_BYTES / stride);
  const memory = kernel();
  const { splitRow } = memory.exports as LayoutKernels;
  memory.scoped(() => {
    const band = memory.allocate(bandRows * stride);
    for (let top = 0; top < height; top += bandRows) {
      const rows = Math.min(bandRows, height - top);
      const start = (region.top + top) * stride + region.left * channels;
      memory.bytes.set(data.subarray(start, start + (rows - 1) * stride + width * channels), band);
      for (let y = 0; y < rows; y++) {
        const target = planes.pointer + (top + y) * planes.rowStride;
        splitRow(band + y * stride, target, planes.planeStride, width, channels);
      }
    }
  });
  return planes;
}

/** Interleaved rows that are in kernel memory, as planes in the caller's scope. One channel is a plane already. */
export function splitRows(
  start: number,
  stride: number,
  { width, height }: Region,
  channels: number,
): Planes {
  if (channels === 1) return { pointer: start, width, height, channels, rowStride: stride, planeStride: 0 };
  const planes = allocatePlanes(width, height, channels);
  const { splitRow } = kernel().exports as LayoutKernels;
  for (let y = 0; y < height; y++) {
    splitRow(start + y * stride, planes.pointer + y * planes.rowStride, planes.planeStride, width, channels);
  }
  return planes;
}

export function planesToImage({ pointer, width, height, channels, rowStride, planeStride }: Planes): Image {
  const image = new Image({ width, height, channels });
  const stride = width * channels;
  const bandRows = Math.ceil(BAND_BYTES / stride);
  const memory = kernel();
  const { mergeRow } = memory.exports as LayoutKernels;
  memory.scoped(() => {
    const band = memory.allocate(bandRows * stride);
    for (let top = 0; top < height; top += bandRows) {
      const rows = Math.min(bandRows, height - top);
      for (let y = 0; y < rows; y++) {
        mergeRow(pointer + (top + y) * rowStride, planeStride, band + y * stride, width, channels);
      }
      image.data.set(memory.bytes.subarray(band, band + rows * stride), top * stride);
    }
  });
  return image;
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
