import { isTensor } from "../../tensor/tensor.ts";
import { Image } from "../../vision/image/image.ts";

/** Interleaved like an `Image`, but a transform may have made floats of them. */
export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly data: Uint8Array | Float32Array;
  /** The values of a file that `readImage` refuses, in any number of channels. */
  readonly isRaw?: boolean;
}

/** What `normalize` was given. */
export interface Normalization {
  readonly mean: readonly number[];
  readonly std: readonly number[];
}

const isChannelCount = (size: number) => size === 1 || size === 3 || size === 4;

/** The pixels of an image, or of a uint8 or float32 tensor with its channels first or last. */
export function pixelsOf(value: unknown): Pixels | undefined {
  if (!isTensor(value)) {
    // By its fields, because a user's module may import another copy of the package.
    const { width, height, channels, data, isRaw } = Object(value) as Pixels;
    const isImage = (data instanceof Uint8Array || isRaw) && data?.length === width * height * channels;
    return isImage ? { width, height, channels, data, isRaw } : undefined;
  }
  if (value.shape.length !== 3 || (value.dtype !== "uint8" && value.dtype !== "float32")) return undefined;
  const values = value.data as Pixels["data"];
  if (!isChannelCount(value.shape[0])) {
    const [height, width, channels] = value.shape;
    return isChannelCount(channels) ? { width, height, channels, data: values } : undefined;
  }
  return interleaved(values, value.shape);
}

export function interleaved(values: Pixels["data"], [channels, height, width]: readonly number[]): Pixels {
  const data = new (values instanceof Uint8Array ? Uint8Array : Float32Array)(values.length);
  for (let channel = 0, from = 0; channel < channels; channel++) {
    for (let at = channel; at < data.length; at += channels) data[at] = values[from++];
  }
  return { width, height, channels, data };
}

/** Floats outside 0 to 1 are stretched to fit, unless `normalized` tells how to undo them. Of raw bands, the first show. */
export function visibleImage(
  { width, height, channels, data, isRaw }: Pixels,
  normalized?: Normalization,
): Image {
  if (data instanceof Uint8Array) return new Image({ width, height, channels, data });
  let [low, high] = [0, 1];
  for (const value of data) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  const shown = isRaw ? (channels < 3 ? 1 : 3) : channels;
  const levels = new Uint8ClampedArray(width * height * shown);
  for (let channel = 0; channel < shown; channel++) {
    const scale = normalized?.std[channel] ?? 1 / (high - low);
    const offset = normalized?.mean[channel] ?? -low * scale;
    for (let at = 0; at < width * height; at++)
      levels[at * shown + channel] = 255 * (data[at * channels + channel] * scale + offset);
  }
  return new Image({ width, height, channels: shown, data: new Uint8Array(levels.buffer) });
}
