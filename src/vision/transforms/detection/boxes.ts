import { checkChoice } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { portable } from "../../../portable.ts";
import { clampCorners } from "../annotations.ts";
import { BOX_FORMATS, type BoxFormat, convertBoxes } from "../box-formats.ts";
import { defineTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import type { PictureTransform } from "../transform.ts";

/**
 * Cuts each box to the picture.
 *
 * @example T.compose([T.clampBoundingBoxes(), T.sanitizeBoundingBoxes()])
 */
export function clampBoundingBoxes(): PictureTransform {
  return defineTransform("clampBoundingBoxes", [clampBoundingBoxes], (canvas) =>
    canvas.annotations?.editCorners((corners) => clampCorners(corners, canvas)),
  );
}

/**
 * Converts the boxes, and names their new format in the sample's `boxFormat`, which later steps follow.
 *
 * @example T.convertBoundingBoxFormat("cxcywh")
 */
export function convertBoundingBoxFormat(format: BoxFormat): PictureTransform {
  const name = "convertBoundingBoxFormat";
  const to = checkChoice(
    name,
    "format",
    typeof format === "string" ? format.toLowerCase() : format,
    BOX_FORMATS,
  );
  return defineTransform(name, [convertBoundingBoxFormat, format], ({ annotations }) => {
    if (!annotations?.boxes) return;
    convertBoxes(annotations.boxes, annotations.boxFormat, to);
    annotations.fields.boxFormat = to;
  });
}

/** A copy of the boxes as left, top, right, bottom, for a step that cannot do without them. */
export function requireCorners(where: string, { annotations }: Extent): Float32Array {
  const corners = annotations?.corners();
  if (corners) return corners;
  throw new OptionError(
    `${where}: the input must be { image, boxes }, but has no boxes. In a dataset, pass it as jointTransform.`,
  );
}

portable(import.meta.url, { clampBoundingBoxes, convertBoundingBoxFormat });
