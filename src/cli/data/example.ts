// Every kind of dataset has its own form of sample. The commands see them all in this one.
import { isPlainObject } from "../../checks.ts";
import { extensionOf } from "../../formats/tar/fields.ts";
import { isTensor, type Tensor } from "../../tensor/tensor.ts";
import { sniffFormat } from "../../vision/image/open-image.ts";
import type { ImageFormat } from "../../vision/image/sniff-format.ts";
import { type Pixels, pixelsOf } from "./pixels.ts";
import { readPixels } from "./read-pixels.ts";
import { type Sound, soundAmong } from "./sound.ts";

/** The extensions of each format; the first is the usual one. */
export const EXTENSIONS: Record<ImageFormat, readonly string[]> = {
  jpeg: ["jpg", "jpeg", "jpe", "jfif"],
  png: ["png"],
  gif: ["gif"],
  webp: ["webp"],
  tiff: ["tif", "tiff"],
  bmp: ["bmp"],
  pnm: ["ppm", "pgm", "pbm", "pnm"],
  avif: ["avif"],
  heic: ["heic", "heif"],
};

export interface EncodedImage {
  readonly bytes: Uint8Array;
  /** The format that its file's or member's name claims, if any. */
  readonly claimed: ImageFormat | undefined;
}

export interface Example {
  /** Its place in a dataset; a stream's samples have none. */
  readonly index?: number;
  readonly name: string;
  /** The sample as it came. */
  readonly row: unknown;
  readonly image?: Pixels;
  readonly encoded?: EncodedImage;
  /** All of the sample but its image. */
  readonly fields: Record<string, unknown>;
  readonly label?: number | string;
  readonly boxes?: Tensor<"float32">;
  readonly masks?: Tensor<"uint8">;
  /** One for each box or mask. */
  readonly labels?: number[];
  /** Four numbers each, which may be two corners, or a corner and a size. */
  readonly looseBoxes?: number[][];
  readonly sound?: Sound;
  /** The file of its image or sound, if `name` is that of a row. */
  readonly path?: string;
  /** Whether `fields` still hold the image or sound, so that only `row` can be stored. */
  readonly staysWhole?: boolean;
  /** The columns whose cells are null. */
  readonly missing?: string[];
}

export function labelOf(given: unknown): Example["label"] {
  if (typeof given === "string") return given;
  return typeof given === "bigint" || Number.isInteger(given) ? Number(given) : undefined;
}

export function formatClaimedBy(name: string): ImageFormat | undefined {
  const extension = extensionOf(name).toLowerCase();
  return (Object.keys(EXTENSIONS) as ImageFormat[]).find((format) => EXTENSIONS[format].includes(extension));
}

/** Names the parts of a tuple as a tar shard would. */
function fieldsOf(row: unknown): Record<string, unknown> {
  if (!Array.isArray(row)) return isPlainObject(row) && !pixelsOf(row) ? row : { image: row };
  const [image, target] = row;
  if (row.length !== 2) return row.length < 2 ? { image } : { image, target: row.slice(1) };
  if (Number.isInteger(target)) return { image, cls: target };
  if (typeof target === "string") return { image, label: target };
  if (isTensor(target) && target.dtype === "uint8" && target.shape.length === 2)
    return { image, masks: target };
  return isPlainObject(target) && !("image" in target) ? { image, ...target } : { image, target };
}

/** Takes a sample apart, and decodes nothing. */
export function partsOf(row: unknown): Pick<Example, "image" | "encoded" | "fields" | "label"> {
  const fields = { ...fieldsOf(row) };
  const label = labelOf(fields.cls ?? fields.label);
  for (const name of new Set(["image", "jpg", ...Object.keys(fields)])) {
    const value = fields[name];
    const claimed = formatClaimedBy(name);
    const encoded =
      value instanceof Uint8Array && (claimed || sniffFormat(value)) ? { bytes: value, claimed } : undefined;
    const image = encoded || name === "masks" ? undefined : pixelsOf(value);
    if (!encoded && !image) continue;
    delete fields[name];
    return { image, encoded, fields, label };
  }
  return { fields, label };
}

export async function toExample(row: unknown, place: Pick<Example, "index" | "name">): Promise<Example> {
  const parts = partsOf(row);
  const image = parts.encoded ? await readPixels(parts.encoded.bytes) : parts.image;
  // A second picture, such as a mask, may be damaged too.
  for (const [name, value] of Object.entries(parts.fields))
    if (value instanceof Uint8Array && formatClaimedBy(name)) await readPixels(value);
  const { boxes, masks, labels, __key__: key } = parts.fields;
  const hasBoxes =
    isTensor(boxes) && boxes.dtype === "float32" && boxes.shape.length === 2 && boxes.shape[1] === 4;
  const hasMasks =
    isTensor(masks) &&
    masks.dtype === "uint8" &&
    `${masks.shape.slice(-2)}` === `${image?.height},${image?.width}`;
  return {
    ...parts,
    index: place.index,
    name: place.index === undefined && typeof key === "string" ? key : place.name,
    row,
    image,
    sound: await soundAmong(row, parts.fields),
    staysWhole: !image,
    boxes: hasBoxes ? (boxes as Tensor<"float32">) : undefined,
    masks: hasMasks ? (masks as Tensor<"uint8">) : undefined,
    labels:
      isTensor(labels) && labels.shape.length === 1
        ? Array.from(labels.data as ArrayLike<number>, Number)
        : undefined,
  };
}
