// Colour operations on float tensors, with the results of torchvision. They round to float32 wherever torch does.
import { ARRAY_TYPES } from "../../../tensor/dtype.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { type Adjustments, equalizingTable } from "./adjustments.ts";

/** [1 or 3, height, width]. */
export type ColorTensor = Tensor<"float32" | "float64">;
type Levels = ColorTensor["data"];

const round = Math.fround;
/** What torchvision multiplies by before it truncates a fraction to a byte. */
const BYTE_SCALE = round(255.999);

export const floatAdjustments: Adjustments<ColorTensor> = {
  brightness: (picture, factor) => blend(picture, new Float32Array(areaOf(picture)), factor),

  contrast(picture, factor) {
    const gray = luma(picture);
    let sum = 0;
    for (let i = 0; i < gray.length; i++) sum += gray[i];
    return blend(picture, new Float32Array(gray.length).fill(round(sum) / gray.length), factor);
  },

  saturation: (picture, factor) => (picture.shape[0] === 1 ? picture : blend(picture, luma(picture), factor)),

  sharpness(picture, factor) {
    const [, height, width] = picture.shape;
    if (height <= 2 || width <= 2) return picture;
    const weight = round(1 - factor);
    return mapPlanes(picture, (source, target) => {
      for (let i = 0; i < source.length; i++) target[i] = clamp(source[i]);
      for (let y = 1; y < height - 1; y++) {
        for (let i = y * width + 1; i < (y + 1) * width - 1; i++) {
          let sum = 4 * source[i];
          for (let at = i - width; at <= i + width; at += width)
            sum += source[at - 1] + source[at] + source[at + 1];
          target[i] = clamp(round(source[i] + (sum / 13 - source[i]) * weight));
        }
      }
    });
  },

  hue: (picture, turns) => (picture.shape[0] === 1 ? picture : shiftHue(picture, round(turns))),

  posterize(picture, bits) {
    const levels = 2 ** bits;
    return mapPlanes(picture, (source, target) => {
      for (let i = 0; i < source.length; i++)
        target[i] = clamp(Math.floor(source[i] * levels), levels - 1) / levels;
    });
  },

  solarize(picture, threshold) {
    const limit = round(threshold);
    return mapPlanes(picture, (source, target) => {
      for (let i = 0; i < source.length; i++) target[i] = source[i] >= limit ? 1 - source[i] : source[i];
    });
  },

  invert: (picture) =>
    mapPlanes(picture, (source, target) => {
      for (let i = 0; i < source.length; i++) target[i] = 1 - source[i];
    }),

  autoContrast(picture) {
    return mapPlanes(picture, (source, target) => {
      let lowest = Infinity;
      let highest = -Infinity;
      for (let i = 0; i < source.length; i++) {
        lowest = Math.min(lowest, source[i]);
        highest = Math.max(highest, source[i]);
      }
      const [black, unit] = lowest === highest ? [0, 1] : [lowest, round(highest - lowest)];
      for (let i = 0; i < source.length; i++) target[i] = clamp(round(round(source[i] - black) / unit));
    });
  },

  equalize(picture) {
    const table = new Uint8Array(256);
    const unit = picture.dtype === "float32" ? round(1 / 255) : 1 / 255;
    return mapPlanes(picture, (source, target) => {
      const bytes = new Uint8Array(source.length);
      const counts = new Uint32Array(256);
      for (let i = 0; i < source.length; i++) {
        bytes[i] = round(clamp(source[i]) * BYTE_SCALE);
        counts[bytes[i]]++;
      }
      equalizingTable(counts, source.length, table);
      for (let i = 0; i < source.length; i++) target[i] = table[bytes[i]] * unit;
    });
  },

  grayscale(picture, channels) {
    const gray = luma(picture);
    const result = blank(picture.dtype, [channels ?? picture.shape[0], ...picture.shape.slice(1)]);
    for (let channel = 0; channel < result.shape[0]; channel++) result.data.set(gray, channel * gray.length);
    return result;
  },
};

const areaOf = ({ shape }: ColorTensor) => shape[1] * shape[2];
const clamp = (value: number, highest = 1) => Math.max(0, Math.min(value, highest));

function blank(dtype: ColorTensor["dtype"], shape: readonly number[]): ColorTensor {
  return new Tensor(new ARRAY_TYPES[dtype](shape[0] * shape[1] * shape[2]), shape, dtype);
}

function mapPlanes(picture: ColorTensor, map: (source: Levels, target: Levels) => void): ColorTensor {
  const result = blank(picture.dtype, picture.shape);
  const area = areaOf(picture);
  for (let start = 0; start < picture.data.length; start += area) {
    map(picture.data.subarray(start, start + area), result.data.subarray(start, start + area));
  }
  return result;
}

function luma(picture: ColorTensor): Levels {
  const { data, shape, dtype } = picture;
  if (shape[0] === 1) return data;
  const area = areaOf(picture);
  const gray = new ARRAY_TYPES[dtype](area);
  for (let i = 0; i < area; i++) {
    const redAndGreen = round(round(data[i] * round(0.2989)) + data[i + area] * round(0.587));
    gray[i] = round(redAndGreen + data[i + 2 * area] * round(0.114));
  }
  return gray;
}

function blend(picture: ColorTensor, base: Levels, factor: number): ColorTensor {
  const own = round(factor);
  const other = round(1 - factor);
  return mapPlanes(picture, (source, target) => {
    for (let i = 0; i < source.length; i++)
      target[i] = clamp(round(round(source[i] * own) + base[i] * other));
  });
}

function shiftHue(picture: ColorTensor, turns: number): ColorTensor {
  const { data } = picture;
  const result = blank(picture.dtype, picture.shape);
  const area = areaOf(picture);
  for (let i = 0; i < area; i++) {
    const red = round(data[i]);
    const green = round(data[i + area]);
    const blue = round(data[i + 2 * area]);
    const value = Math.max(red, green, blue);
    const chroma = round(value - Math.min(red, green, blue));
    const saturation = chroma === 0 ? 0 : round(chroma / value);
    const hue = chroma === 0 ? 0 : hueOf(red, green, blue, value, chroma);
    const sixths = round(6 * fraction(round(hue + turns)));
    const sector = Math.floor(sixths);
    const drop = round(saturation * (sixths - sector));
    const floor = round(1 - saturation);
    const rising = clamp(round(round(drop + floor) * value));
    const falling = clamp(round(round(1 - drop) * value));
    const lowest = clamp(round(floor * value));
    for (let channel = 0; channel < 3; channel++) {
      // How many sectors the hue is past this channel's own.
      const past = (sector + 6 - 2 * channel) % 6;
      result.data[i + channel * area] =
        past === 0 || past === 5 ? value : past === 1 ? falling : past === 4 ? rising : lowest;
    }
  }
  return result;
}

function hueOf(red: number, green: number, blue: number, value: number, chroma: number): number {
  const r = round(round(value - red) / chroma);
  const g = round(round(value - green) / chroma);
  const b = round(round(value - blue) / chroma);
  const sixths = round(value === red ? b - g : value === green ? round(r + 2) - b : round(g + 4) - r);
  return fraction(round(round(sixths * round(1 / 6)) + 1));
}

function fraction(value: number): number {
  return round(value - Math.floor(value));
}
