import { checkNumber, checkOptions, invalid, show } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { portable } from "../../../portable.ts";
import { allocateFresh, type DType, dtypeOf } from "../../../tensor/dtype.ts";
import { isTensor, sizeOf, Tensor } from "../../../tensor/tensor.ts";
import type { Annotations } from "../annotations.ts";
import { defineTransform } from "../define.ts";
import type { PictureTransform } from "../transform.ts";
import { requireCorners } from "./boxes.ts";

const NAME = "sanitizeBoundingBoxes";
/** What the built-in datasets, and torchvision's, have for each object. */
const USUAL_FIELDS = ["labels", "area", "isCrowd", "iscrowd", "difficult", "truncated"];

/** The options of `sanitizeBoundingBoxes`. */
export interface SanitizeOptions {
  /** The least width and height of a box, in pixels. Default: 1. */
  minSize?: number;
  /** Its least area. Default: 1. */
  minArea?: number;
  /**
   * The fields that have a row for each box, as tensors or arrays. Default: whichever there are of `labels`,
   * `area`, `isCrowd`, `iscrowd`, `difficult` and `truncated`.
   */
  fields?: readonly string[];
}

/**
 * Drops the boxes that are too small or reach outside the picture, with their labels, masks and key points.
 *
 * @example T.compose([T.randomIoUCrop(), T.sanitizeBoundingBoxes({ minSize: 2 })])
 */
export function sanitizeBoundingBoxes(options: SanitizeOptions = {}): PictureTransform {
  checkOptions(NAME, options, ["minSize", "minArea", "fields"]);
  const minSize = checkNumber(NAME, "minSize", options.minSize ?? 1, 0);
  const minArea = checkNumber(NAME, "minArea", options.minArea ?? 1, 0);
  const { fields } = options;
  if (fields !== undefined && !(Array.isArray(fields) && fields.every((name) => typeof name === "string"))) {
    throw invalid(NAME, "fields", "a list of names", fields);
  }
  const names = fields && [...new Set(fields)];
  return defineTransform(NAME, [sanitizeBoundingBoxes, options], (canvas) => {
    const corners = requireCorners(NAME, canvas);
    const count = corners.length / 4;
    const kept = Array.from({ length: count }, (_, box) => box).filter((box) => {
      const [left, top, right, bottom] = corners.subarray(4 * box, 4 * box + 4);
      const [width, height] = [Math.fround(right - left), Math.fround(bottom - top)];
      const isInside = left >= 0 && top >= 0 && right <= canvas.width && bottom <= canvas.height;
      return isInside && width >= minSize && height >= minSize && Math.fround(width * height) >= minArea;
    });
    const annotations = canvas.annotations as Annotations;
    keepObjects(
      annotations,
      kept,
      count,
      names ?? USUAL_FIELDS.filter((name) => annotations.fields[name] !== undefined),
    );
  });
}

function keepObjects(
  annotations: Annotations,
  kept: number[],
  count: number,
  names: readonly string[],
): void {
  const { boxes, fields, keypoints } = annotations;
  for (const name of names) {
    const value = fields[name];
    const isList = Array.isArray(value) || dtypeOf(value) !== undefined;
    const rows = isTensor(value) ? value.shape[0] : isList ? (value as unknown[]).length : undefined;
    if (rows !== count) {
      const given = isTensor(value) ? `a tensor of shape ${show(value.shape)}` : show(value);
      throw new OptionError(
        `${NAME}: ${name} must have a row for each of the ${count} boxes, but is ${given}. List the fields that do in the option fields.`,
      );
    }
    fields[name] = isTensor(value)
      ? takeRows(value, kept)
      : (value as unknown[]).filter((_, row) => kept.includes(row));
  }
  // A mask of classes, or a list of loose points, has two axes and belongs to no one object.
  const follow = <D extends DType>(tensor: Tensor<D>) =>
    tensor.shape.length > 2 && tensor.shape[0] === count && kept.length < count
      ? takeRows(tensor, kept)
      : tensor;
  annotations.boxes = boxes?.filter((_, at) => kept.includes(at >> 2));
  annotations.keypoints = keypoints && follow(keypoints);
  annotations.masks?.select(follow);
}

function takeRows<D extends DType>({ data, shape, dtype }: Tensor<D>, rows: readonly number[]): Tensor<D> {
  const length = sizeOf(shape.slice(1));
  const result = allocateFresh(dtype, rows.length * length);
  for (const [to, from] of rows.entries())
    result.set(data.subarray(from * length, (from + 1) * length) as never, to * length);
  return new Tensor(result, [rows.length, ...shape.slice(1)], dtype);
}

portable(import.meta.url, { sanitizeBoundingBoxes });
