import type { Tensor } from "../../tensor/tensor.ts";
import { Image } from "../../vision/image/image.ts";

type Color = readonly [red: number, green: number, blue: number];

/** Light enough for dark text, and far apart for neighbouring labels. */
const PALETTE: readonly Color[] = [
  [255, 214, 10],
  [64, 220, 255],
  [255, 110, 180],
  [120, 240, 100],
  [255, 150, 60],
  [180, 150, 255],
  [60, 240, 200],
  [255, 110, 100],
  [130, 175, 255],
  [215, 245, 90],
  [240, 140, 255],
];
const WHITE: Color = [255, 255, 255];
const TINT = 0.45;

/** In a map of classes: pixels that belong to nothing, and those that the annotator was not sure of. */
export const BACKGROUND = 0;
export const UNSURE = 255;

export const colorOf = (label: number): Color => PALETTE[Math.abs(Math.trunc(label) || 0) % PALETTE.length];

/** The classes that a [height, width] mask holds. */
export function classesIn({ data }: Tensor<"uint8">): number[] {
  const seen = new Uint8Array(256);
  for (let at = 0; at < data.length; at++) seen[data[at]] = 1;
  return [...seen.keys()].filter((label) => seen[label] && label !== UNSURE);
}

/** An RGB copy, tinted by one map of classes, or by a mask for each of `labels`. */
export function paint(image: Image, masks?: Tensor<"uint8">, labels?: ArrayLike<number>): Image {
  const { width, height, channels } = image;
  const area = width * height;
  const data = new Uint8Array(3 * area);
  for (let at = 0; at < area; at++) {
    for (let c = 0; c < 3; c++) data[3 * at + c] = image.data[at * channels + (channels < 3 ? 0 : c)];
  }
  const values = masks?.data ?? [];
  const isClassMap = masks?.shape.length === 2;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value === BACKGROUND) continue;
    const object = Math.floor(at / area);
    const color =
      isClassMap && value === UNSURE ? WHITE : colorOf(isClassMap ? value : (labels?.[object] ?? object));
    const pixel = 3 * (at % area);
    for (let c = 0; c < 3; c++) data[pixel + c] += TINT * (color[c] - data[pixel + c]);
  }
  return new Image({ width, height, channels: 3, data });
}
