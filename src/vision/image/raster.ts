import { FormatError } from "../../errors.ts";
import type { DataOf, NumberDType } from "../../tensor/dtype.ts";
import { Image } from "./image.ts";
import type { ImageMode } from "./read-options.ts";

/** Interleaved numbers as a file stores them, before any conversion. */
export interface Samples {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly data: DataOf<NumberDType>;
  readonly orientation?: number;
}

/** Samples that make a picture. */
export interface Raster extends Samples {
  /** Grey or indices, grey and alpha, RGB, or RGBA. */
  readonly channels: number;
  readonly data: Uint8Array | Uint16Array;
  /** 256 RGBA colours, if the samples are indices. */
  readonly palette?: Uint8Array;
  /** The four channels are inks, 255 for full. */
  readonly cmyk?: boolean;
  /** The samples of the one colour that is transparent. */
  readonly colorKey?: readonly number[];
  /** What the mode "unchanged" gives, if that is not `channels`. */
  readonly nativeChannels?: number;
}

/** Pillow's ITU-R 601 weights, in 16-bit fixed point. */
const LUMA = { red: 19_595, green: 38_470, blue: 7471 };

export function convertRaster(raster: Raster, mode: ImageMode): Image {
  const { width, height, palette, cmyk, colorKey } = raster;
  const stored = palette && mode !== "palette" ? 3 : raster.channels;
  const channels = channelsFor(mode, stored, raster.nativeChannels);
  if (mode === "palette") return new Image({ width, height, channels: 1, data: asIndices(raster.data) });
  let data = raster.data instanceof Uint16Array ? highBytes(raster.data) : raster.data;
  if (palette) data = lookUp(data, convertChannels(palette, 4, channels), channels);
  else if (cmyk && mode !== "unchanged") data = convertChannels(inksToRgb(data), 3, channels);
  else data = convertChannels(data, raster.channels, channels);
  if (colorKey && mode === "rgba") clearKeyed(data, raster.data, colorKey);
  return new Image({ width, height, channels, data });
}

/** How many channels a file of `stored` has in a mode. For "rgb", grey stays one: cheaper to cache and resize. */
export function channelsFor(mode: ImageMode, stored: number, native = stored): number {
  if (mode === "palette" && stored > 1)
    throw notIndexed(`needs one value for each pixel, and this file gives ${stored}`);
  if (mode === "rgb") return stored < 3 ? 1 : 3;
  return mode === "gray" ? 1 : mode === "rgba" ? 4 : native;
}

/** Pillow's `convert` among L, LA, RGB and RGBA: alpha is dropped or made opaque, never blended. */
export function convertChannels(data: Uint8Array, from: number, to: number): Uint8Array {
  if (from === to) return data;
  const result = new Uint8Array((data.length / from) * to);
  const step = from < 3 ? 0 : 1;
  for (let i = 0, j = 0; i < data.length; i += from, j += to) {
    const red = data[i];
    const green = data[i + step];
    const blue = data[i + 2 * step];
    if (to < 3) {
      result[j] = (red * LUMA.red + green * LUMA.green + blue * LUMA.blue + 0x8000) >> 16;
    } else {
      result[j] = red;
      result[j + 1] = green;
      result[j + 2] = blue;
    }
    if (to % 2 === 0) result[j + to - 1] = from % 2 === 0 ? data[i + from - 1] : 255;
  }
  return result;
}

function notIndexed(cause: string): FormatError {
  const wayOut = "Save it as an 8-bit palette or grey PNG, or choose another mode";
  return new FormatError("IMAGE_NOT_INDEXED", `mode "palette" ${cause}. ${wayOut}`);
}

function asIndices(data: Raster["data"]): Uint8Array {
  if (data instanceof Uint8Array) return data;
  // Class ids must not be scaled as brightness is.
  const large = data.find((value) => value > 255);
  if (large !== undefined) throw notIndexed(`gives values up to 255, and this file holds ${large}`);
  return Uint8Array.from(data);
}

function highBytes(samples: Uint16Array): Uint8Array {
  const result = new Uint8Array(samples.length);
  for (let i = 0; i < samples.length; i++) result[i] = samples[i] >> 8;
  return result;
}

function lookUp(indices: Uint8Array, colors: Uint8Array, channels: number): Uint8Array {
  const result = new Uint8Array(indices.length * channels);
  for (let i = 0, j = 0; i < indices.length; i++, j += channels) {
    const color = indices[i] * channels;
    result[j] = colors[color];
    if (channels === 1) continue;
    result[j + 1] = colors[color + 1];
    result[j + 2] = colors[color + 2];
    if (channels === 4) result[j + 3] = colors[color + 3];
  }
  return result;
}

function inksToRgb(inks: Uint8Array): Uint8Array {
  const result = new Uint8Array((inks.length / 4) * 3);
  for (let i = 0, j = 0; i < inks.length; i += 4) {
    const white = 255 - inks[i + 3];
    for (let c = 0; c < 3; c++) result[j++] = white - (((inks[i + c] * white + 127) / 255) | 0);
  }
  return result;
}

function clearKeyed(rgba: Uint8Array, samples: Raster["data"], key: readonly number[]): void {
  for (let i = 0, alpha = 3; i < samples.length; i += key.length, alpha += 4) {
    let c = 0;
    while (c < key.length && samples[i + c] === key[c]) c++;
    if (c === key.length) rgba[alpha] = 0;
  }
}
