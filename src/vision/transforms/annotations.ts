import { checkChoice, show } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import type { Slot } from "../../tensor/slot.ts";
import { isTensor, Tensor } from "../../tensor/tensor.ts";
import { BOX_FORMATS, type BoxFormat, convertBoxes } from "./box-formats.ts";
import { MaskPlan } from "./mask-plan.ts";
import type { Annotated, Picture, Point } from "./transform.ts";

interface Frame {
  readonly height: number;
  readonly width: number;
}

/** All of a sample but its picture, while a run of steps works on it. */
export class Annotations {
  /** A copy of the sample. A step may replace a field's value, but must not write to it. */
  readonly fields: Record<string, unknown>;
  /** Four numbers a box, in {@link boxFormat}. This copy is changed in place. */
  boxes: Float32Array | undefined;
  /** [..., 2 or more], beginning with x and y. This copy is changed in place. */
  keypoints: Tensor<"float32"> | undefined;
  masks: MaskPlan | undefined;
  private readonly where: string;

  constructor(where: string, sample: Annotated, frame: Frame) {
    checkAnnotations(where, sample, frame);
    this.where = where;
    this.fields = { ...sample };
    this.boxes = sample.boxes?.data.slice();
    this.keypoints = arePoints(sample.keypoints) ? sample.keypoints.clone() : undefined;
    this.masks = sample.masks && new MaskPlan(sample.masks);
  }

  get boxFormat(): BoxFormat {
    return checkChoice(this.where, "boxFormat", this.fields.boxFormat ?? "xyxy", BOX_FORMATS);
  }

  /** A copy of the boxes, as left, top, right, bottom. */
  corners(): Float32Array | undefined {
    const corners = this.boxes?.slice();
    if (corners) convertBoxes(corners, this.boxFormat, "xyxy");
    return corners;
  }

  /** Has `edit` change the boxes in place, as left, top, right, bottom. */
  editCorners(edit: (corners: Float32Array) => void): void {
    if (!this.boxes) return;
    const { boxes, boxFormat } = this;
    convertBoxes(boxes, boxFormat, "xyxy");
    edit(boxes);
    convertBoxes(boxes, "xyxy", boxFormat);
  }

  moveKeypoints(move: (x: number, y: number) => Point): void {
    if (!this.keypoints) return;
    const { data, shape } = this.keypoints;
    for (let at = 0; at < data.length; at += shape[shape.length - 1])
      data.set(move(data[at], data[at + 1]), at);
  }

  /** Moves boxes and key points. Boxes are cut to the new frame. */
  shift(down: number, right: number, frame: Frame): void {
    this.editCorners((corners) => {
      for (let at = 0; at < corners.length; at++) corners[at] += at % 2 ? down : right;
      clampCorners(corners, frame);
    });
    this.moveKeypoints((x, y) => [x + right, y + down]);
  }

  /** Scales boxes and key points. */
  scale(vertical: number, horizontal: number): void {
    const [xFactor, yFactor] = [Math.fround(horizontal), Math.fround(vertical)];
    this.editCorners((corners) => {
      for (let at = 0; at < corners.length; at++) corners[at] *= at % 2 ? yFactor : xFactor;
    });
    this.moveKeypoints((x, y) => [x * xFactor, y * yFactor]);
  }

  /** Flips boxes and key points. `length` is the picture's, along the axis that is flipped. */
  flip(horizontally: boolean, length: number): void {
    this.editCorners((corners) => {
      for (let at = horizontally ? 0 : 1; at < corners.length; at += 4) {
        const near = corners[at];
        corners[at] = length - corners[at + 2];
        corners[at + 2] = length - near;
      }
    });
    // As in torchvision, a box's sides lie between pixels, but a key point names a pixel.
    this.moveKeypoints((x, y) => (horizontally ? [length - 1 - x, y] : [x, length - 1 - y]));
  }

  finish(image: Picture, slot: Slot): Annotated {
    const { boxes, keypoints, masks } = this;
    return {
      ...this.fields,
      image,
      ...(boxes && { boxes: new Tensor(boxes, [boxes.length / 4, 4], "float32") }),
      ...(keypoints && { keypoints }),
      ...(masks && { masks: masks.compute(slot) }),
    };
  }
}

export function clampCorners(corners: Float32Array, { height, width }: Frame): void {
  for (let at = 0; at < corners.length; at++)
    corners[at] = Math.min(Math.max(corners[at], 0), at % 2 ? height : width);
}

function arePoints(value: unknown): value is Tensor<"float32"> {
  return isTensor(value) && value.dtype === "float32" && [2, 3].includes(value.shape[value.shape.length - 1]);
}

function checkAnnotations(where: string, { boxes, masks }: Annotated, { height, width }: Frame): void {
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
