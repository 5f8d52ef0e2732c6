// Runs in the workers: an example becomes the members of a WebDataset sample.

import { isPlainObject } from "../../checks.ts";
import type { SampleContext } from "../../datasets/context.ts";
import { OptionError } from "../../errors.ts";
import { portable, withRecipe } from "../../portable.ts";
import { isTensor } from "../../tensor/tensor.ts";
import type { Image } from "../../vision/image/image.ts";
import { encodeImage, readImage, sniffFormat } from "../../vision/image/open-image.ts";
import { resize } from "../../vision/transforms/resize.ts";
import { EXTENSIONS, type Example } from "../data/example.ts";
import { pixelsOf, visibleImage } from "../data/pixels.ts";

export interface Packing {
  /** The longest that the shorter side may be, or [height, width]. */
  readonly resize?: number | [number, number];
  readonly format?: "jpeg" | "png";
  readonly quality: number;
  /** Left out of each sample's `source.txt`. */
  readonly folder: string;
}

const GEOMETRY = /box|points|polygon|segmentation|landmarks|^masks?$|^[xy]_?(min|max|[12])$/i;

function needsResizing({ height, width }: Image, size: NonNullable<Packing["resize"]>): boolean {
  return typeof size === "number" ? Math.min(height, width) > size : height !== size[0] || width !== size[1];
}

/** Whether a reader that turns photos upright sees the pixels that the boxes were drawn on. */
async function readsAs(bytes: Uint8Array, { width, data }: Image): Promise<boolean> {
  const upright = await readImage(bytes);
  return upright.width === width && upright.data.every((value, at) => value === data[at]);
}

/** A field that is tied to the image's pixels, and that a resize would leave behind. */
function tiedField(value: unknown, name: string): string | undefined {
  const isPicture = pixelsOf(value) || (value instanceof Uint8Array && sniffFormat(value));
  if (isPicture || (GEOMETRY.test(name) && typeof value !== "string" && typeof value !== "boolean"))
    return name;
  if (!Array.isArray(value) && !isPlainObject(value)) return undefined;
  return Object.entries(value)
    .map(([key, field]) => tiedField(field, Array.isArray(value) ? name : key))
    .find(Boolean);
}

function resizeSample(image: Image, example: Example, size: NonNullable<Packing["resize"]>) {
  const { boxes, masks } = example;
  const keypoints = isTensor(example.fields.keypoints) ? example.fields.keypoints : undefined;
  const moving = Object.fromEntries(Object.entries({ boxes, masks, keypoints }).filter(([, field]) => field));
  const others = Object.fromEntries(Object.entries(example.fields).filter(([name]) => !(name in moving)));
  const tied = tiedField(others, "");
  if (tied)
    throw new OptionError(
      `--resize cannot move the field "${tied}" with its image. Leave out --resize, and resize when loading.`,
    );
  // COCO's areas are in the old pixels.
  if (boxes) delete others.area;
  const { image: resized, ...moved } = resize(size)({ image, ...moving });
  return { image: resized, fields: { ...others, ...moved } };
}

function withMember(name: string, bytes: Uint8Array, fields: Record<string, unknown>) {
  if (!(name in fields)) return { [name]: bytes, ...fields };
  throw new OptionError(
    `A sample has a field "${name}" already, which its image would replace. Choose another --format.`,
  );
}

async function shardRow(example: Example, position: number, packing: Packing): Promise<unknown> {
  const { encoded, boxes, masks, sound, staysWhole } = example;
  const __key__ = String(position).padStart(9, "0");
  const source = (example.path ?? example.name).replace(packing.folder, "");
  const named = (fields: Example["fields"]) => ({ "source.txt": source, ...fields, __key__ });
  if (staysWhole || !(example.image?.data instanceof Uint8Array)) {
    if (packing.resize !== undefined || packing.format) {
      throw new OptionError(
        "--resize and --format need an 8-bit image in each sample. Leave them out, or leave toTensor out of the dataset.",
      );
    }
    if (example.image?.isRaw && encoded && !staysWhole)
      return withMember("tif", encoded.bytes, named(example.fields));
    if (sound?.stored && !staysWhole && !example.image)
      return withMember(sound.stored.extension, sound.stored.bytes, named(example.fields));
    return "__key__" in example.fields ? { ...(example.row as object), __key__ } : example.row;
  }

  const original = visibleImage(example.image);
  const { image, fields } =
    packing.resize !== undefined && needsResizing(original, packing.resize)
      ? resizeSample(original, example, packing.resize)
      : { image: original, fields: example.fields };
  const stored = encoded && sniffFormat(encoded.bytes);
  if (stored && image === original && stored === (packing.format ?? stored)) {
    if (!(boxes || masks) || (await readsAs(encoded.bytes, image)))
      return withMember(EXTENSIONS[stored][0], encoded.bytes, named(fields));
  }
  const format = packing.format ?? (stored === "jpeg" ? "jpeg" : "png");
  const bytes = await encodeImage(image, { format, quality: packing.quality });
  return withMember(EXTENSIONS[format][0], bytes, named(fields));
}

export function packingStep(
  packing: Packing,
): (example: Example, context: Pick<SampleContext, "indexInEpoch">) => Promise<unknown> {
  const step = (example: Example, { indexInEpoch }: Pick<SampleContext, "indexInEpoch">) =>
    shardRow(example, indexInEpoch, packing);
  return withRecipe(step, packingStep, packing);
}

portable(import.meta.url, { packingStep });
