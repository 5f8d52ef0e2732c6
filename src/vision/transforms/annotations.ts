import { show } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { isTensor } from "../../tensor/tensor.ts";
import type { Extent } from "./extent.ts";
import type { Annotated } from "./transform.ts";

export function checkAnnotations(
  where: string,
  { boxes, masks }: Annotated,
  { height, width }: Extent,
): void {
  const refuse = (rule: string, value: unknown) => {
    const given = isTensor(value) ? `a ${value.dtype} tensor of shape ${show(value.shape)}` : show(value);
    throw new OptionError(
      `${where}: ${rule}, but is ${given}. Fields of other names pass through untouched.`,
    );
  };
  if (boxes !== undefined) {
    const fits =
      isTensor(boxes) && boxes.dtype === "float32" && boxes.shape.length === 2 && boxes.shape[1] === 4;
    if (!fits) refuse("boxes must be a float32 tensor of shape [count, 4]", boxes);
  }
  if (masks !== undefined) {
    const fits =
      isTensor(masks) &&
      masks.dtype === "uint8" &&
      masks.shape.at(-2) === height &&
      masks.shape.at(-1) === width;
    if (!fits)
      refuse(`masks must be a uint8 tensor of shape [..., ${height}, ${width}], like the image`, masks);
  }
}

/** Moves boxes in place, and cuts them to a picture of the given size. */
export function shiftBoxes(
  boxes: Float32Array,
  down: number,
  right: number,
  height: number,
  width: number,
): void {
  for (let at = 0; at < boxes.length; at += 2) {
    boxes[at] = Math.min(Math.max(boxes[at] + right, 0), width);
    boxes[at + 1] = Math.min(Math.max(boxes[at + 1] + down, 0), height);
  }
}

export function scaleBoxes(boxes: Float32Array, vertical: number, horizontal: number): void {
  for (let at = 0; at < boxes.length; at++) boxes[at] *= Math.fround(at % 2 ? vertical : horizontal);
}

/** `length` is the picture's, along the axis that is flipped. */
export function flipBoxes(boxes: Float32Array, horizontally: boolean, length: number): void {
  for (let at = horizontally ? 0 : 1; at < boxes.length; at += 4) {
    const near = boxes[at];
    boxes[at] = length - boxes[at + 2];
    boxes[at + 2] = length - near;
  }
}
