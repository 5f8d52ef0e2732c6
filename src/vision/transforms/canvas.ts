import { invalid, show } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import type { DType } from "../../tensor/dtype.ts";
import type { Slot } from "../../tensor/slot.ts";
import { isTensor, sizeOf, type Tensor } from "../../tensor/tensor.ts";
import { Image, isImage } from "../image/image.ts";
import type { ImageSource, Planes } from "../image/source.ts";
import { Annotations } from "./annotations.ts";
import { type Extent, extentOfShape, isAnnotated, layoutOf, markChannelsLast } from "./extent.ts";
import { FRESH } from "./fresh-slot.ts";
import { moveChannels } from "./move-channels.ts";
import { PixelPlan } from "./pixel-plan.ts";
import { sourceOfTensor } from "./tensor-planes.ts";
import type { Annotated, Layout, Picture } from "./transform.ts";
import { type Statistics, writeBytes, writeFloats } from "./write-pixels.ts";

/** The statistics that leave scaled pixels as they are. */
export const UNIT_RANGE: Statistics = { mean: Float32Array.of(0), std: Float32Array.of(1) };

/**
 * The picture that a run of built-in steps works on. It puts work off for as long as it can: it holds a
 * plan for uint8 pixels, and notes that they are to become floats, or channels last, on their way out.
 * To a step, a tensor is always [..., channels, height, width], whatever its layout outside. A clip's plan has
 * the planes of all its frames.
 */
export class Canvas {
  height = 0;
  width = 0;
  channels = 0;
  /** Whether the picture is an Image, as opposed to a tensor. */
  isImage = true;
  dtype: DType = "uint8";
  /** The layout of the tensor that will come out. */
  layout: Layout = "chw";
  /** The running step, for messages. */
  stepName = "";
  annotations: Annotations | undefined = undefined;
  /** Set while the tensor is the plan's pixels, to be divided by 255 and normalized with these. */
  statistics: Statistics | undefined = undefined;
  private content: PixelPlan | Tensor | undefined = undefined;
  private edit: ((tensor: Tensor) => void) | undefined = undefined;
  /** The tensor's axes before its height, if they are not just [channels]. */
  private leading: readonly number[] | undefined = undefined;

  static of(stepName: string, input: unknown): Canvas {
    if (isImage(input)) return Canvas.ofSource(input, stepName);
    if (isAnnotated(input)) {
      const canvas = Canvas.of(stepName, input.image);
      canvas.annotations = new Annotations(stepName, input, canvas);
      return canvas;
    }
    if (!isTensor(input)) {
      const hint = typeof input === "string" || input instanceof Uint8Array ? " (decode() reads files)" : "";
      throw invalid(
        stepName,
        "the input",
        `an Image, a Tensor, or an object with one as its image${hint}`,
        input,
      );
    }
    const canvas = new Canvas();
    canvas.stepName = stepName;
    canvas.adopt(input, layoutOf(input));
    return canvas;
  }

  static ofSource(source: Image | ImageSource, stepName = ""): Canvas {
    const canvas = new Canvas();
    canvas.stepName = stepName;
    canvas.content = new PixelPlan(source);
    canvas.setExtent(source);
    return canvas;
  }

  /** The plan for the pixels, unless they are held as a tensor. Whoever changes it updates the size. */
  get plan(): PixelPlan | undefined {
    return this.content instanceof PixelPlan && !this.edit ? this.content : undefined;
  }

  /** Like {@link plan}, but it starts one for a uint8 tensor. */
  ensurePlan(): PixelPlan | undefined {
    if (!this.plan && this.dtype === "uint8" && !this.leading?.includes(0)) {
      this.content = new PixelPlan(sourceOfTensor(this.tensor() as Tensor<"uint8">));
    }
    return this.plan;
  }

  /** The pixels of an image or a uint8 tensor, in kernel memory. A step may change them in place. */
  planes(): Planes {
    return (this.ensurePlan() as PixelPlan).planes();
  }

  /** Replaces the pixels, with any size and channels. An image stays an image, and a tensor keeps its frames. */
  setPlanes(planes: Planes): void {
    this.content = new PixelPlan(planes);
    this.height = planes.height;
    this.width = planes.width;
    const frames = this.leading?.slice(0, -1);
    const channels = planes.channels / (frames ? sizeOf(frames) : 1);
    if (frames && channels !== this.channels)
      this.leading = frames.length > 0 ? [...frames, channels] : undefined;
    this.channels = channels;
  }

  /** Makes an image of a uint8 tensor that holds one picture. */
  becomeImage(): void {
    this.ensurePlan();
    this.isImage = true;
    this.leading = undefined;
  }

  /** The picture as a tensor, which may be the user's: a step must not write to it. */
  tensor(): Tensor {
    const tensor = this.render("chw", FRESH);
    this.setTensor(tensor);
    return tensor;
  }

  setTensor(tensor: Tensor): void {
    this.content = tensor;
    this.statistics = undefined;
    this.edit = undefined;
    this.isImage = false;
    this.dtype = tensor.dtype;
    this.leading = tensor.shape.length === 3 ? undefined : tensor.shape.slice(0, -2);
    this.setExtent(extentOfShape(tensor.shape, "chw"));
  }

  /** Replaces the picture with `map` of it as a tensor. An image stays an image. */
  mapTensor(map: (tensor: Tensor) => Tensor): void {
    const { isImage } = this;
    this.setTensor(map(this.tensor()));
    if (isImage) this.becomeImage();
  }

  /** Has `edit` change the tensor in place. It may run later, on the batch's memory, so it must not draw. */
  editTensor(edit: (tensor: Tensor) => void): void {
    if (this.edit) this.tensor();
    this.edit = edit;
  }

  /** Takes the tensor, as it would come out now, to be in `layout`. */
  reinterpret(layout: Layout): void {
    if (layout !== this.layout) this.adopt(this.finishTensor(FRESH), layout);
  }

  /** The error for a picture that the running step cannot take. */
  refusal(wanted: string, advice = ""): OptionError {
    const given = this.isImage ? "an Image" : `a ${this.dtype} tensor`;
    return new OptionError(
      `${this.stepName}: the input must be ${wanted}, but is ${given}.${advice && ` ${advice}`}`,
    );
  }

  /** The result, whose tensors may be in `slot`. */
  finish(slot: Slot = FRESH): Picture | Annotated {
    const { annotations } = this;
    const image = this.isImage ? this.finishImage() : this.finishTensor(slot);
    return annotations ? annotations.finish(image, slot) : image;
  }

  private setExtent({ height, width, channels }: Extent): void {
    this.height = height;
    this.width = width;
    this.channels = channels;
  }

  private adopt(tensor: Tensor, layout: Layout): void {
    if (tensor.shape.length < 2 || tensor.shape.slice(-3).includes(0)) {
      throw new OptionError(
        `${this.stepName}: a tensor must be [..., height, width] and not empty, but its shape is ${show(tensor.shape)}.`,
      );
    }
    this.layout = layout;
    this.setTensor(layout === "chw" ? tensor : moveChannels(tensor, "first", FRESH));
  }

  private finishImage(): Image {
    const plan = this.content as PixelPlan;
    const untouched = plan.untouchedImage();
    if (untouched) return untouched;
    const image = new Image({ width: this.width, height: this.height, channels: this.channels });
    writeBytes(plan.compute(this.width), "hwc", image.data);
    return image;
  }

  private finishTensor(slot: Slot): Tensor {
    if (this.layout === "chw") return this.render("chw", slot);
    const tensor =
      this.plan && !this.leading ? this.render("hwc", slot) : moveChannels(this.tensor(), "last", slot);
    if (slot === FRESH) markChannelsLast(tensor);
    return tensor;
  }

  private render(layout: Layout, slot: Slot): Tensor {
    const { content, channels, height, width, statistics, edit } = this;
    let tensor: Tensor;
    if (content instanceof PixelPlan) {
      const planes = content.compute(width);
      tensor = slot.allocate(
        this.dtype,
        layout === "chw" ? [...(this.leading ?? [channels]), height, width] : [height, width, channels],
      );
      if (statistics) writeFloats(planes, layout, statistics, tensor.data as Float32Array);
      else writeBytes(planes, layout, tensor.data as Uint8Array);
    } else {
      const held = content as Tensor;
      if (!edit) return held;
      tensor = slot.allocate(held.dtype, held.shape);
      tensor.data.set(held.data as never);
    }
    edit?.(tensor);
    return tensor;
  }
}
