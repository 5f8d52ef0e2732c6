// Between images and tensors.
import { show } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Image } from "../image/image.ts";
import type { Canvas } from "./canvas.ts";
import { convertCanvas } from "./convert-dtype.ts";
import { defineConversion } from "./define.ts";
import { checkLayoutOption, type LayoutOptions } from "./options.ts";
import type { Conversion, Layout, Picture } from "./transform.ts";

const DTYPE_ADVICE = "convertDtype changes a tensor's dtype.";

/**
 * Turns an image into a float32 tensor of values from 0 to 1: [channels, height, width], or with
 * `layout: "hwc"`, [height, width, channels]. A tensor is read as an image's array, with its channels last.
 *
 * @example T.compose([T.resize([224, 224]), T.toTensor()])
 */
export function toTensor(
  options: LayoutOptions = {},
): Conversion<Image | Tensor<"uint8">, Tensor<"float32">> {
  const layout = checkLayoutOption("toTensor", options) ?? "chw";
  return defineConversion("toTensor", [toTensor, options], (canvas) => {
    leaveImage(canvas, layout);
    convertCanvas(canvas, "float32", canvas.dtype === "uint8");
  });
}

/**
 * Like {@link toTensor}, but the tensor is uint8 and its values are not scaled.
 *
 * @example T.compose([T.randomResizedCrop(224), T.imageToTensor()])
 */
export function imageToTensor(options: LayoutOptions = {}): Conversion<Image, Tensor<"uint8">> {
  const layout = checkLayoutOption("imageToTensor", options) ?? "chw";
  return defineConversion("imageToTensor", [imageToTensor, options], (canvas) => {
    if (!canvas.isImage) throw canvas.refusal("an Image", DTYPE_ADVICE);
    leaveImage(canvas, layout);
  });
}

function leaveImage(canvas: Canvas, layout: Layout): void {
  if (!canvas.isImage) readAsImage(canvas);
  canvas.isImage = false;
  canvas.layout = layout;
}

/** Takes a tensor as torchvision's ToTensor takes a NumPy array: [height, width], or [height, width, channels]. */
function readAsImage(canvas: Canvas): void {
  canvas.reinterpret("hwc");
  const { data, shape, dtype } = canvas.tensor();
  if (shape.length > 3 || canvas.channels > 4) {
    throw canvas.refusal("an Image", `It is not [height, width, 1 to 4 channels] either. ${DTYPE_ADVICE}`);
  }
  canvas.setTensor(new Tensor(data, [canvas.channels, canvas.height, canvas.width], dtype));
}

/**
 * Turns a uint8 tensor, or a float tensor of values from 0 to 1, into an image. `layout` is the tensor's.
 *
 * @example const { width, height, data } = T.toImage()(batch.get(0));
 */
export function toImage(options: LayoutOptions = {}): Conversion<Picture, Image> {
  const layout = checkLayoutOption("toImage", options);
  return defineConversion("toImage", [toImage, options], (canvas) => {
    if (canvas.isImage) return;
    if (canvas.dtype !== "uint8" && !canvas.dtype.startsWith("float")) {
      throw canvas.refusal("a uint8 or float tensor", 'Add convertDtype("uint8") before it.');
    }
    if (layout) canvas.reinterpret(layout);
    const tensor = canvas.tensor();
    if (tensor.shape.length > 3 || canvas.channels > 4) {
      throw new OptionError(
        `toImage: the tensor must be one picture of 1 to 4 channels, but its shape is ${show(tensor.shape)}. ` +
          'If its channels are last, pass layout: "hwc".',
      );
    }
    if (tensor.dtype !== "uint8") canvas.setTensor(bytesOf(tensor));
    canvas.becomeImage();
  });
}

function bytesOf({ data, shape, dtype }: Tensor): Tensor<"uint8"> {
  const round = dtype === "float32" ? Math.fround : Number;
  const bytes = new Uint8Array(data.length);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = Math.min(Math.max(round((data[at] as number) * 255), 0), 255);
  return new Tensor(bytes, shape, "uint8");
}

portable(import.meta.url, { toTensor, imageToTensor, toImage });
