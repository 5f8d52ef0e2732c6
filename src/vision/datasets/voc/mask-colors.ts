import { show } from "../../../checks.ts";
import type { Image } from "../../image/image.ts";
import { invalidAnnotation } from "../damage.ts";

/** The label for each colour, as 0xRRGGBB. */
export type MaskColors = ReadonlyMap<number, number>;

const pack = ([red, green, blue]: ArrayLike<number> & Iterable<number>) => (red << 16) | (green << 8) | blue;

/** VOC paints the pixels that count for no class in this colour. */
const VOID = [pack([224, 224, 192]), 255] as const;

/** Of classes that share a colour, none can be read from a mask. */
export function maskColors(colors: readonly (readonly number[] | undefined)[]): MaskColors {
  const labels = new Map<number, number>();
  const shared = new Set<number>();
  for (const [label, color] of colors.slice(0, 256).entries()) {
    if (!color) continue;
    if (labels.has(pack(color))) shared.add(pack(color));
    labels.set(pack(color), label);
  }
  return new Map([VOID, ...labels].filter(([color]) => !shared.has(color)));
}

export function labelsOf(path: string, { data, width }: Image, colors: MaskColors): Uint8Array {
  const labels = new Uint8Array(data.length / 3);
  let last = -1;
  let label: number | undefined;
  for (let at = 0; at < labels.length; at++) {
    const color = (data[3 * at] << 16) | (data[3 * at + 1] << 8) | data[3 * at + 2];
    if (color !== last) label = colors.get(color);
    last = color;
    if (label === undefined) {
      const pixel = `the pixel at x ${at % width}, y ${Math.floor(at / width)}`;
      const reason = `${pixel} has the colour ${show([...data.subarray(3 * at, 3 * at + 3)])}, which is not that of one class`;
      throw invalidAnnotation(
        path,
        reason,
        "Give each class a colour of its own, in labelmap.txt or in colors.",
      );
    }
    labels[at] = label;
  }
  return labels;
}
