import { invalid } from "../../checks.ts";
import type { DType } from "../../tensor/dtype.ts";
import type { Slot } from "../../tensor/slot.ts";
import { isTensor, Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import { allocatePlanes, planesToImage, sourceOfImage, wholeOf } from "../image/planes.ts";
import type { ImageSource, Planes } from "../image/source.ts";
import { extentOf, isAnnotated, isPicture } from "./extent.ts";
import { planesToTensor, tensorToPlanes } from "./tensor-planes.ts";
import type { Annotated } from "./transform.ts";

/** The picture that a run of built-in steps works on. To a step, a tensor is always [..., height, width]. */
export class Canvas {
  height = 0;
  width = 0;
  channels = 0;
  /** Whether the picture is an Image, as opposed to a tensor. */
  isImage = true;
  dtype: DType = "uint8";
  /** The running step, for messages. */
  stepName = "";
  /** Left, top, right, bottom of each box. The canvas's own copy: a step changes it in place. */
  boxes: Float32Array | undefined;
  /** A step that moves pixels replaces this; it must not write to it. */
  masks: Tensor<"uint8"> | undefined;
  private annotated: Annotated | undefined;
  private content!: ImageSource | Planes | Tensor;

  static of(stepName: string, input: unknown): Canvas {
    const picture = isAnnotated(input) ? input.image : input;
    if (!isPicture(picture)) throw invalid(stepName, "the input", "an Image, a Tensor or { image }", input);
    const canvas = isTensor(picture) ? new Canvas() : Canvas.ofSource(sourceOfImage(picture));
    if (isTensor(picture)) canvas.setTensor(picture);
    if (isAnnotated(input)) {
      canvas.annotated = input;
      canvas.boxes = input.boxes?.data.slice();
      canvas.masks = input.masks;
    }
    return canvas;
  }

  static ofSource(source: ImageSource): Canvas {
    const canvas = new Canvas();
    canvas.content = source;
    ({ height: canvas.height, width: canvas.width, channels: canvas.channels } = source);
    return canvas;
  }

  /** Whether {@link planes} may be called: for an image, or a uint8 tensor of one picture. */
  get hasPlanes(): boolean {
    return this.dtype === "uint8" && (!isTensor(this.content) || this.content.shape.length === 3);
  }

  /** The pixels in kernel memory, each channel in a plane of its own. A step may change them in place. */
  planes(): Planes {
    const { content } = this;
    let planes: Planes;
    if (isTensor(content)) planes = tensorToPlanes(content as Tensor<"uint8">);
    else planes = "pointer" in content ? content : content.toPlanes(wholeOf(content));
    if (planes.planeStride === 0 && planes.channels > 1) {
      const { pointer, rowStride, width, height, channels } = planes;
      planes = allocatePlanes(width, height, channels);
      for (let row = 0; row < channels * height; row++) {
        const start = pointer + (row % height) * rowStride;
        kernel().bytes.copyWithin(planes.pointer + row * planes.rowStride, start, start + width);
      }
    }
    this.content = planes;
    return planes;
  }

  /** Replaces the pixels, with any size and channels. An image stays an image, and a tensor a tensor. */
  setPlanes(planes: Planes): void {
    this.content = planes;
    ({ height: this.height, width: this.width, channels: this.channels } = planes);
  }

  /** The picture as a tensor, which may be the user's: a step must not write to it. */
  tensor(): Tensor {
    return isTensor(this.content) ? this.content : planesToTensor(this.planes());
  }

  setTensor(tensor: Tensor): void {
    this.content = tensor;
    this.isImage = false;
    this.dtype = tensor.dtype;
    ({ height: this.height, width: this.width, channels: this.channels } = extentOf(this.stepName, tensor));
  }

  /** Has `edit` change the tensor in place. It may run later, on the batch's memory, so it must not draw. */
  editTensor(edit: (tensor: Tensor) => void): void {
    const copy = this.tensor().clone();
    edit(copy);
    this.setTensor(copy);
  }

  finish(_slot: Slot | undefined): unknown {
    const image = this.isImage ? planesToImage(this.planes()) : this.tensor();
    const { annotated, boxes, masks } = this;
    if (!annotated) return image;
    return {
      ...annotated,
      image,
      ...(boxes && { boxes: new Tensor(boxes, [boxes.length / 4, 4], "float32") }),
      ...(masks && { masks }),
    };
  }
}
