import { checkChoice, checkNumber, checkOptions, invalid, show } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { portable } from "../../../portable.ts";
import { isTensor, Tensor } from "../../../tensor/tensor.ts";
import { BOX_FORMATS, type BoxFormat, convertBoxes } from "../box-formats.ts";
import { type Placement, scaledLength } from "./letterbox.ts";

const NAME = "unletterbox";
const FIELDS = ["scale", "left", "top", "height", "width"] as const;

/**
 * Maps boxes from a letterboxed picture to the original, and cuts them to it. `boxes` is [..., 4 or more] in
 * pixels, and may be another library's tensor; further columns, such as score and class, are kept. With the
 * placement of a collated batch, its first axis is the batch's. `format` is that of both input and result.
 *
 * @example const inPhoto = T.unletterbox(output, sample.letterbox, { format: "cxcywh" });
 */
export function unletterbox(
  boxes: Tensor | { readonly data: ArrayLike<unknown>; readonly dims: readonly number[] },
  placement: Placement<number | Tensor>,
  options: { format?: BoxFormat } = {},
): Tensor<"float32"> {
  checkOptions(NAME, options, ["format"]);
  const format = checkChoice(NAME, "format", options.format ?? "xyxy", BOX_FORMATS);
  const shape = isTensor(boxes) ? boxes.shape : boxes?.dims;
  if (!Array.isArray(shape)) throw invalid(NAME, "boxes", "a tensor", boxes);
  const rowLength = shape[shape.length - 1];
  if (!(rowLength >= 4)) throw invalid(NAME, "the shape of boxes", "[..., 4 or more]", shape);
  const pictures = isTensor(placement?.scale) ? placement.scale.data.length : 1;
  if (pictures !== 1 && (shape.length < 2 || shape[0] !== pictures)) {
    throw new OptionError(
      `${NAME}: the placement is of ${pictures} pictures, but the shape of boxes is ${show(shape)}.`,
    );
  }

  const result = Float32Array.from(boxes.data as ArrayLike<number>, Number);
  convertBoxes(result, format, "xyxy", rowLength);
  const share = result.length / pictures;
  for (let picture = 0; picture < pictures; picture++) {
    const [scale, left, top, height, width] = FIELDS.map((name) => {
      const value = placement?.[name];
      return checkNumber(NAME, `placement.${name}`, isTensor(value) ? Number(value.data[picture]) : value, 0);
    });
    for (const [axis, [offset, length]] of [
      [left, width],
      [top, height],
    ].entries()) {
      // Each side was rounded to whole pixels, so its own ratio is nearer than `scale`.
      const ratio = length / scaledLength(length, scale);
      for (let row = picture * share; row < (picture + 1) * share; row += rowLength) {
        for (let at = row + axis; at < row + 4; at += 2)
          result[at] = Math.min(Math.max((result[at] - offset) * ratio, 0), length);
      }
    }
  }
  convertBoxes(result, "xyxy", format, rowLength);
  return new Tensor(result, [...shape], "float32");
}

portable(import.meta.url, { unletterbox });
