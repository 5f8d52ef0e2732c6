// Runs in the workers: an example becomes the members of a WebDataset sample.
import type { SampleContext } from "../../datasets/context.ts";
import { OptionError } from "../../errors.ts";
import { portable, withRecipe } from "../../portable.ts";
import type { Image } from "../../vision/image/image.ts";
import { encodeImage, readImage, sniffFormat } from "../../vision/image/open-image.ts";
import { resize } from "../../vision/transforms/resize.ts";
import { EXTENSIONS, type Example } from "../data/example.ts";
import { visibleImage } from "../data/pixels.ts";

export interface Packing {
  /** The longest that the shorter side may be, or [height, width]. */
  readonly resize?: number | [number, number];
  readonly format?: "jpeg" | "png";
  readonly quality: number;
  /** Left out of each sample's `source.txt`. */
  readonly folder: string;
}

function needsResizing({ height, width }: Image, size: NonNullable<Packing["resize"]>): boolean {
  return typeof size === "number" ? Math.min(height, width) > size : height !== size[0] || width !== size[1];
}

/** Whether a reader that turns photos upright sees the pixels that the boxes were drawn on. */
async function readsAs(bytes: Uint8Array, { width, data }: Image): Promise<boolean> {
  const upright = await readImage(bytes);
  return upright.width === width && upright.data.every((value, at) => value === data[at]);
}

async function shardRow(example: Example, position: number, packing: Packing): Promise<unknown> {
  const { encoded, boxes, masks } = example;
  const __key__ = String(position).padStart(9, "0");
  if (!(example.image?.data instanceof Uint8Array)) {
    if (packing.resize !== undefined || packing.format) {
      throw new OptionError(
        "--resize and --format need an 8-bit image in each sample. Leave them out, or leave toTensor out of the dataset.",
      );
    }
    return "__key__" in example.fields ? { ...(example.row as object), __key__ } : example.row;
  }

  const fields: Record<string, unknown> = {
    "source.txt": example.name.replace(packing.folder, ""),
    ...example.fields,
    __key__,
  };
  const original = visibleImage(example.image);
  let image = original;
  if (packing.resize !== undefined && needsResizing(image, packing.resize)) {
    const resized = resize(packing.resize)({ image, boxes, masks });
    image = resized.image;
    if (boxes) fields.boxes = resized.boxes;
    if (masks) fields.masks = resized.masks;
    // COCO's areas are in the old pixels.
    if (boxes) delete fields.area;
  }
  const stored = encoded && sniffFormat(encoded.bytes);
  if (stored && image === original && stored === (packing.format ?? stored)) {
    if (!(boxes || masks) || (await readsAs(encoded.bytes, image)))
      return { [EXTENSIONS[stored][0]]: encoded.bytes, ...fields };
  }
  const format = packing.format ?? (stored === "jpeg" ? "jpeg" : "png");
  return {
    [EXTENSIONS[format][0]]: await encodeImage(image, { format, quality: packing.quality }),
    ...fields,
  };
}

export function packingStep(
  packing: Packing,
): (example: Example, context: Pick<SampleContext, "indexInEpoch">) => Promise<unknown> {
  const step = (example: Example, { indexInEpoch }: Pick<SampleContext, "indexInEpoch">) =>
    shardRow(example, indexInEpoch, packing);
  return withRecipe(step, packingStep, packing);
}

portable(import.meta.url, { packingStep });
