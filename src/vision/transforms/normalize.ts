import { invalid } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { UNIT_RANGE } from "./canvas.ts";
import { defineTransform } from "./define.ts";
import { checkLayoutOption, checkPerChannel, type LayoutOptions } from "./options.ts";
import type { PictureTransform } from "./transform.ts";

type FloatTensor = Tensor<"float32" | "float64">;

/**
 * Subtracts `mean` from a float tensor and divides by `std`; each is one number, or one per channel.
 * `layout` is needed only for a channels-last tensor that did not come straight from these transforms.
 *
 * @example T.normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225])
 */
export function normalize(
  mean: number | ArrayLike<number> | Tensor,
  std: number | ArrayLike<number> | Tensor,
  options: LayoutOptions = {},
): PictureTransform<FloatTensor> {
  const layout = checkLayoutOption("normalize", options);
  const doubles = {
    mean: checkPerChannel("normalize", "mean", mean),
    std: checkPerChannel("normalize", "std", std),
  };
  const singles = { mean: Float32Array.from(doubles.mean), std: Float32Array.from(doubles.std) };
  if (singles.std.includes(0)) throw invalid("normalize", "std", "other than zero", std);
  const count = Math.max(doubles.mean.length, doubles.std.length);
  if (![1, count].includes(Math.min(doubles.mean.length, doubles.std.length))) {
    throw invalid("normalize", "std", `one number, or ${doubles.mean.length} like mean`, std);
  }

  return defineTransform("normalize", [normalize, doubles.mean, doubles.std, options], (canvas) => {
    if (canvas.dtype !== "float32" && canvas.dtype !== "float64") {
      throw canvas.refusal(
        "a float tensor",
        `Add ${canvas.isImage ? "toTensor()" : 'convertDtype("float32")'} before it.`,
      );
    }
    if (layout) canvas.reinterpret(layout);
    if (count !== 1 && count !== canvas.channels) {
      throw new OptionError(
        `normalize: mean and std are for ${count} channels, but the tensor, read as "${canvas.layout}", has ` +
          `${canvas.channels}. Check the image's mode, and the layout given to toTensor.`,
      );
    }
    if (canvas.plan && canvas.statistics === UNIT_RANGE) canvas.statistics = singles;
    else
      canvas.editTensor((tensor) => normalizeInPlace(tensor, tensor.dtype === "float32" ? singles : doubles));
  });
}

function normalizeInPlace(
  { data, shape }: Tensor,
  { mean, std }: Record<"mean" | "std", ArrayLike<number>>,
): void {
  const values = data as Float32Array | Float64Array;
  const planeSize = shape[shape.length - 2] * shape[shape.length - 1];
  for (let plane = 0; plane * planeSize < values.length; plane++) {
    const offset = mean[plane % mean.length];
    const divisor = std[plane % std.length];
    for (let at = plane * planeSize; at < (plane + 1) * planeSize; at++) {
      // Two statements, so that float32 is rounded twice, as in the fused pass and in PyTorch.
      values[at] -= offset;
      values[at] /= divisor;
    }
  }
}

portable(import.meta.url, { normalize });
