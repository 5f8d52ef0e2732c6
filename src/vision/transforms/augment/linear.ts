import { show } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { portable } from "../../../portable.ts";
import { tensor } from "../../../tensor/create.ts";
import { allocateFresh } from "../../../tensor/dtype.ts";
import { isTensor, Tensor } from "../../../tensor/tensor.ts";
import { defineTransform } from "../define.ts";
import type { PictureTransform } from "../transform.ts";

const NAME = "linearTransformation";

/**
 * Flattens a float picture in the order [channels, height, width], subtracts `meanVector` [n], and multiplies by
 * `transformationMatrix` [n, n] from the right, as whitening does.
 *
 * @example T.compose([T.toTensor(), T.linearTransformation(zca, mean)])
 */
export function linearTransformation(
  transformationMatrix: Tensor | readonly (readonly number[])[],
  meanVector: Tensor | readonly number[],
): PictureTransform<Tensor<"float32" | "float64">> {
  const [matrix, mean] = [numbersOf(transformationMatrix), numbersOf(meanVector)];
  const { length } = mean.data;
  if (mean.shape.length !== 1 || `${matrix.shape}` !== `${[length, length]}`) {
    throw new OptionError(
      `${NAME}: the matrix must be [n, n] and the mean [n], but they are ${show(matrix.shape)} and ${show(mean.shape)}.`,
    );
  }
  return defineTransform(NAME, [linearTransformation, transformationMatrix, meanVector], (canvas) => {
    if (!canvas.dtype.startsWith("float"))
      throw canvas.refusal("a float tensor", "Add toTensor() or convertDtype before it.");
    const size = [canvas.channels, canvas.height, canvas.width];
    if (size[0] * size[1] * size[2] !== length) {
      throw new OptionError(`${NAME}: the matrix is for ${length} values, but the picture is ${show(size)}.`);
    }
    const { data, shape, dtype } = canvas.tensor() as Tensor<"float32" | "float64">;
    const result = allocateFresh(dtype, data.length);
    const weights = matrix.data;
    for (let start = 0; start < data.length; start += length) {
      const sums = new Float64Array(length);
      for (let row = 0; row < length; row++) {
        const value = data[start + row] - mean.data[row];
        for (let column = 0, at = row * length; column < length; column++)
          sums[column] += value * weights[at++];
      }
      result.set(sums, start);
    }
    canvas.setTensor(new Tensor(result, shape, dtype));
  });
}

function numbersOf(values: Tensor | readonly (number | readonly number[])[]): Tensor<"float32" | "float64"> {
  if (!isTensor(values)) return tensor(values, undefined, "float64");
  if (values.dtype.startsWith("float")) return values as Tensor<"float32" | "float64">;
  return new Tensor(Float64Array.from(values.data as ArrayLike<number>, Number), values.shape, "float64");
}

portable(import.meta.url, { linearTransformation });
