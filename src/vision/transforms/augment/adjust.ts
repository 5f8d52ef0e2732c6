import { OptionError } from "../../../errors.ts";
import { stack } from "../../../tensor/collate.ts";
import { sizeOf, Tensor } from "../../../tensor/tensor.ts";
import type { Canvas } from "../canvas.ts";
import { byteAdjustments } from "./adjust-bytes.ts";
import { type ColorTensor, floatAdjustments } from "./adjust-floats.ts";
import { planeAdjustments } from "./adjust-planes.ts";
import type { Adjustments } from "./adjustments.ts";
import { mapFrames } from "./color-planes.ts";

export type Adjustment = <P>(operations: Adjustments<P>, picture: P) => P;

/** Changes the canvas's colours: an image's as Pillow does, and a tensor's as torch does. */
export function adjust(canvas: Canvas, adjustment: Adjustment): void {
  checkColorTensor(canvas);
  if (canvas.dtype === "uint8" && canvas.ensurePlan()) {
    const operations = canvas.isImage ? planeAdjustments : byteAdjustments;
    mapFrames(canvas, (frame) => adjustment(operations, frame));
    return;
  }
  const { data, shape, dtype } = canvas.tensor() as ColorTensor;
  const pictureShape = [canvas.channels, canvas.height, canvas.width];
  const size = sizeOf(pictureShape);
  const results: ColorTensor[] = [];
  for (let start = 0; start < data.length; start += size) {
    const picture = new Tensor(data.subarray(start, start + size), pictureShape, dtype);
    results.push(adjustment(floatAdjustments, picture));
  }
  if (results.length === 0) return;
  const [first] = results;
  const joined = results.length === 1 ? first.data : stack(results).data;
  const keepsShape = first.shape[0] === canvas.channels;
  canvas.setTensor(new Tensor(joined, keepsShape ? shape : [...shape.slice(0, -3), ...first.shape], dtype));
}

/** Called before any draw is acted on, so that a wrong tensor fails every time rather than now and then. */
export function checkColorTensor(canvas: Canvas): void {
  const { isImage, stepName, dtype, channels } = canvas;
  if (isImage) return;
  if (dtype !== "uint8" && dtype !== "float32" && dtype !== "float64") {
    throw canvas.refusal("an image, or a uint8, float32 or float64 tensor", "Use convertDtype first.");
  }
  if (channels !== 1 && channels !== 3) {
    throw new OptionError(
      `${stepName}: a tensor must have 1 or 3 channels, as in [3, height, width], but has ${channels}. ` +
        "Apply it to the image, before that becomes a tensor.",
    );
  }
}
