import { checkBoolean, checkInteger, checkOptions } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import type { Canvas } from "../canvas.ts";
import { chainOf } from "../chain.ts";
import { type Extent, extentOf } from "../extent.ts";
import { padCanvas, resizeCanvas } from "../geometry.ts";
import { checkFilter, INTERPOLATION_OPTIONS, type InterpolationOptions } from "../interpolation.ts";
import { checkSize } from "../options.ts";
import { checkBorder, FILL_OPTIONS, type FillOptions } from "../pad.ts";
import { roundHalfEven } from "../rounding.ts";
import type { Annotated, Picture, Size, SizeArgument, TransformContext, WithFields } from "../transform.ts";

const NAME = "letterbox";
/** The grey that YOLO's models are trained with. */
const GRAY = 114;

/** The options of `letterbox`. Its `fill` is a grey of 114 in 255 by default. */
export interface LetterboxOptions extends InterpolationOptions, FillOptions {
  /** Enlarge a picture that is smaller than `size`. Default: true. */
  scaleUp?: boolean;
  /** Pad both sides alike. With false, the picture is at the top left. Default: true. */
  center?: boolean;
  /** Leave out whole multiples of this much padding, for a model that takes any multiple of its stride. */
  stride?: number;
}

/** Where `letterbox` put a picture. Collating samples turns each number into a tensor of them. */
export interface Placement<Value = number> {
  /** Pixels of the result for each pixel of the original. */
  readonly scale: Value;
  /** The padding before the picture. */
  readonly left: Value;
  readonly top: Value;
  /** The size of the original. */
  readonly height: Value;
  readonly width: Value;
}

/** A transform that also tells where it put the picture: in a sample's field `letterbox`, or on request. */
export interface Letterbox {
  <Input extends Picture | Annotated>(
    input: Input,
    context?: TransformContext,
  ): WithFields<Input, { readonly letterbox: Placement }>;
  /** Where it would put a picture, or one of this size. */
  placementOf(size: Size | Picture | Annotated): Placement;
  /** For `compose`'s types only: it has no value. */
  readonly "~adds": { readonly letterbox: Placement };
}

/**
 * Fits the picture into `size` with its aspect ratio, and pads the rest, as YOLO's models expect.
 * `unletterbox` maps their boxes back.
 *
 * @example const { image, letterbox } = T.compose([T.letterbox(640), T.toTensor()])({ image: photo });
 */
export function letterbox(size: SizeArgument, options: LetterboxOptions = {}): Letterbox {
  checkOptions(NAME, options, ["scaleUp", "center", "stride", ...INTERPOLATION_OPTIONS, ...FILL_OPTIONS]);
  const target = checkSize(NAME, size);
  const largestScale = checkBoolean(NAME, "scaleUp", options.scaleUp ?? true) ? Infinity : 1;
  const center = checkBoolean(NAME, "center", options.center ?? true);
  const stride = checkInteger(NAME, "stride", options.stride ?? Math.max(...target), 1);
  const filter = checkFilter(NAME, options);
  const gray = ({ dtype }: Canvas) => [dtype.startsWith("float") ? GRAY / 255 : GRAY];
  const border = { ...checkBorder(NAME, options), ...(options.fill === undefined && { fill: gray }) };

  function fit({ height, width }: Extent) {
    const scale = Math.min(target[0] / height, target[1] / width, largestScale);
    const inner = [scaledLength(height, scale), scaledLength(width, scale)];
    const [rows, columns] = target.map((length, axis) => (length - inner[axis]) % stride);
    const [top, left] = center ? [rows >> 1, columns >> 1] : [0, 0];
    return {
      inner,
      sides: [left, top, columns - left, rows - top] as const,
      placement: { scale, left, top, height, width },
    };
  }

  function apply(canvas: Canvas): void {
    const { inner, sides, placement } = fit(canvas);
    resizeCanvas(canvas, inner[0], inner[1], filter);
    padCanvas(canvas, sides, border);
    if (canvas.annotations) canvas.annotations.fields.letterbox = placement;
  }

  const transform = chainOf<Letterbox>([{ kind: "canvas", name: NAME, apply }], [letterbox, size, options]);
  transform.placementOf = (picture) => fit(extentOf(`${NAME}.placementOf`, picture)).placement;
  return transform;
}

/** The length of a side inside the padding. */
export function scaledLength(length: number, scale: number): number {
  return Math.max(roundHalfEven(length * scale), 1);
}

portable(import.meta.url, { letterbox });
