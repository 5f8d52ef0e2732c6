import { invalid, show } from "../../../checks.ts";
import { ShapeError } from "../../../errors.ts";
import { stack } from "../../../tensor/collate.ts";
import { isTensor, Tensor } from "../../../tensor/tensor.ts";
import type { Settings } from "./settings.ts";

const WHERE = "imageProcessor.collate";

/** A batch under the names that Transformers' vision models take. */
export type PixelInputs = {
  /** [batch, channels, height, width]. */
  readonly pixel_values: Tensor<"float32">;
  /** DETR's [batch, height, width]: 1 on the picture, and 0 on the padding. */
  readonly pixel_mask?: Tensor<"int64">;
};

export function collatePixels(pictures: readonly Tensor<"float32">[], pad: Settings["pad"]): PixelInputs {
  const fits = (picture: unknown) =>
    isTensor(picture) &&
    picture.dtype === "float32" &&
    picture.shape.length >= 3 &&
    picture.shape[0] === pictures[0].shape[0];
  if (!Array.isArray(pictures) || pictures.length === 0 || !pictures.every(fits)) {
    throw invalid(WHERE, "the pictures", "a list of this processor's results", pictures);
  }
  if (!pad) return { pixel_values: stack(pictures) };

  const [channels] = pictures[0].shape;
  const [height, width] =
    pad.size ?? [1, 2].map((axis) => Math.max(...pictures.map(({ shape }) => shape[axis])));
  const values = new Float32Array(pictures.length * channels * height * width);
  const mask = pad.hasMask ? new BigInt64Array(pictures.length * height * width) : undefined;
  for (const [index, { data, shape }] of pictures.entries()) {
    const [, rows, columns] = shape;
    if (shape.length > 3 || rows > height || columns > width) {
      throw new ShapeError(
        "RAGGED_BATCH",
        `${WHERE}: picture ${index} is ${show(shape)}, which cannot be padded to [${channels}, ${height}, ${width}].`,
      );
    }
    for (let y = 0; y < rows; y++) {
      for (let channel = 0; channel < channels; channel++) {
        const start = (channel * rows + y) * columns;
        values.set(
          data.subarray(start, start + columns),
          ((index * channels + channel) * height + y) * width,
        );
      }
      mask?.fill(1n, (index * height + y) * width, (index * height + y) * width + columns);
    }
  }
  return {
    pixel_values: new Tensor(values, [pictures.length, channels, height, width], "float32"),
    ...(mask && { pixel_mask: new Tensor(mask, [pictures.length, height, width], "int64") }),
  };
}
