import { FormatError, messageOf } from "../../../errors.ts";
import { checkLocation, displayName, splitQuery } from "../../../io/location.ts";
import { readBytes } from "../../../io/read-bytes.ts";
import { portable } from "../../../portable.ts";
import type { Tensor } from "../../../tensor/tensor.ts";
import type { Image } from "../../image/image.ts";
import type { Canvas } from "../canvas.ts";
import { chainOf, type Step, stepsOf } from "../chain.ts";
import { convertCanvas } from "../convert-dtype.ts";
import { BLACK_BORDER, padCanvas, resizeCanvas } from "../geometry.ts";
import { normalize } from "../normalize.ts";
import type { Conversion, Size } from "../transform.ts";
import { collatePixels, type PixelInputs } from "./model-inputs.ts";
import { type Settings, settingsOf } from "./settings.ts";
import { convertToRgb } from "./to-rgb.ts";

const NAME = "imageProcessor";
const FILE_NAME = "preprocessor_config.json";

/** A transform from an image, or a uint8 tensor or clip, to a pretrained model's pixel values. */
export interface ImageProcessor extends Conversion<Image | Tensor<"uint8">, Tensor<"float32">> {
  /** Joins its results into the model's inputs, with the padding and the mask that the config asks for. */
  collate(pictures: readonly Tensor<"float32">[]): PixelInputs;
}

/**
 * The transform that a model's `preprocessor_config.json` describes, with the values of Transformers' Pillow-based
 * processors for ViT, ResNet and ConvNeXt, DINOv2 and BiT, and DETR. A setting that it does not know is an error.
 *
 * @example imageProcessor({ image_processor_type: "ViTImageProcessor", size: 224, image_mean: 0.5, image_std: 0.5 })
 */
export function imageProcessor(config: object): ImageProcessor {
  return processorOf(NAME, config);
}

/**
 * Like {@link imageProcessor}, from the path or address of a `preprocessor_config.json`, or of its folder.
 *
 * @example const photos = await ImageFolder.open("photos", { transform: await loadImageProcessor("models/vit") });
 */
export async function loadImageProcessor(location: string | URL): Promise<ImageProcessor> {
  const [base, query] = splitQuery(checkLocation("loadImageProcessor", location));
  const file = (/\.json$/i.test(base) ? base : `${base.replace(/\/$/, "")}/${FILE_NAME}`) + query;
  const name = displayName(file);
  const text = new TextDecoder().decode(await readBytes(file));
  let config: object;
  try {
    config = JSON.parse(text);
  } catch (cause) {
    throw new FormatError(
      "INVALID_JSON",
      `${name} is not JSON in UTF-8: ${messageOf(cause)}. Get the model's ${FILE_NAME} again.`,
      { cause },
    );
  }
  return processorOf(name, config);
}

function processorOf(where: string, config: object): ImageProcessor {
  const settings = settingsOf(where, config);
  const steps: Step[] = [{ kind: "canvas", name: NAME, apply: (canvas) => toFloats(canvas, settings) }];
  if (settings.normalize) steps.push(...stepsOf(normalize(...settings.normalize)));
  const processor = chainOf<ImageProcessor>(steps, [imageProcessor, config]);
  processor.collate = (pictures) => collatePixels(pictures, settings.pad);
  return processor;
}

function toFloats(canvas: Canvas, { toRgb, resize, crops, rescale }: Settings): void {
  if (canvas.dtype !== "uint8")
    throw canvas.refusal("an image or a uint8 tensor", "It does its own rescaling.");
  if (toRgb) convertToRgb(canvas);
  if (resize) resizeCanvas(canvas, ...resize.sizing(canvas), resize.filter);
  for (const size of crops) cropMiddle(canvas, size);
  canvas.isImage = false;
  canvas.layout = "chw";
  const isUsual = rescale === 1 / 255;
  convertCanvas(canvas, "float32", isUsual);
  if (isUsual || rescale === undefined) return;
  canvas.editTensor((tensor) => {
    const values = tensor.data as Float32Array;
    for (let at = 0; at < values.length; at++) values[at] *= rescale;
  });
}

/** Transformers rounds the corner down, where `centerCrop` rounds a half to even. */
function cropMiddle(canvas: Canvas, [height, width]: Size): void {
  const [rows, columns] = [canvas.height - height, canvas.width - width];
  const [top, left] = [rows >> 1, columns >> 1];
  padCanvas(canvas, [-left, -top, left - columns, top - rows], BLACK_BORDER);
}

portable(import.meta.url, { imageProcessor });
