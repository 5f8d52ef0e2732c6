import { isTensor } from "../../tensor/tensor.ts";
import { Image } from "../../vision/image/image.ts";

/** Interleaved like an `Image`, but a transform may have made floats of them. */
export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly data: Uint8Array | Float32Array;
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
    const { width, height, channels, data } = Object(value) as Pixels;
    const isImage = data instanceof Uint8Array && data.length === width * height * channels;
    return isImage ? { width, height, channels, data } : undefined;
  }
  if (value.shape.length !== 3 || (value.dtype !== "uint8" && value.dtype !== "float32")) return undefined;
  const values = value.data as Pixels["data"];
  if (!isChannelCount(value.shape[0])) {
    const [height, width, channels] = value.shape;
    return isChannelCount(channels) ? { width, height, channels, data: values } : undefined;
  }
  const [channels, height, width] = value.shape;
  const data = new (value.dtype === "uint8" ? Uint8Array : Float32Array)(values.length);
  for (let channel = 0, from = 0; channel < channels; channel++) {
    for (let at = channel; at < data.length; at += channels) data[at] = values[from++];
  }
  return { width, height, channels, data };
}

/** Floats outside 0 to 1 are stretched to fit, unless `normalized` tells how to undo them. */
export function visibleImage({ width, height, channels, data }: Pixels, normalized?: Normalization): Image {
  if (data instanceof Uint8Array) return new Image({ width, height, channels, data });
  let [low, high] = [0, 1];
  for (const value of data) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  const levels = new Uint8ClampedArray(data.length);
  for (let channel = 0; channel < channels; channel++) {
    const scale = normalized?.std[channel] ?? 1 / (high - low);
    const offset = normalized?.mean[channel] ?? -low * scale;
    for (let at = channel; at < data.length; at += channels) levels[at] = 255 * (data[at] * scale + offset);
  }
  return new Image({ width, height, channels, data: new Uint8Array(levels.buffer) });
}
