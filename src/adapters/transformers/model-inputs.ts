import { invalid, isPlainObject } from "../../checks.ts";
import { ShapeError } from "../../errors.ts";
import { isFloat } from "../../tensor/dtype.ts";
import { isLent, isTensor, type Tensor } from "../../tensor/tensor.ts";
import { handOver, isShared } from "../hand-over.ts";

/** The tensors of a batch, as the framework's. */
export type ModelInputs<Batch, ModelTensor> = {
  [Name in keyof Batch as NonNullable<Batch[Name]> extends Tensor ? Name : never]: ModelTensor;
};

const WHERE = "toModelInputs";
/** Inputs that hold measurements, for which integers mean that a step was forgotten. */
const MEASURED = ["pixel_values", "input_features", "input_values"];

/**
 * Makes a Transformers.js model's inputs of a batch's tensors: integers and masks as int64, and floats as float32.
 * Other fields are left out.
 *
 * @example
 * import { Tensor } from "@huggingface/transformers";
 * const { last_hidden_state } = await model(toModelInputs(Tensor, batch));
 * const { logits } = await classifier(toModelInputs(Tensor, { pixel_values: images }));
 */
export function toModelInputs<ModelTensor, Batch extends object>(
  TensorClass: new (
    type: "int64" | "float32",
    data: BigInt64Array | Float32Array,
    dims: number[],
  ) => ModelTensor,
  batch: Batch,
): ModelInputs<Batch, ModelTensor> {
  if (typeof TensorClass !== "function" || isTensor(TensorClass.prototype)) {
    throw invalid(
      WHERE,
      "its first argument",
      'the Tensor class of "@huggingface/transformers"',
      TensorClass,
    );
  }
  const fields = isPlainObject(batch) ? Object.entries(batch) : [];
  const inputs = fields.flatMap(([name, value]) => {
    if (value instanceof TensorClass) return [[name, value]];
    if (!isTensor(value)) return [];
    const where = `${WHERE}: input "${name}"`;
    const dtype = isFloat(value.dtype) ? "float32" : "int64";
    if (dtype === "int64" && MEASURED.includes(name)) {
      const advice = "Scale and normalise it as the model's preprocessor does.";
      throw new ShapeError("DTYPE_MISMATCH", `${where} must hold floats, but is ${value.dtype}. ${advice}`);
    }
    const { buffer } = value.data;
    const data = handOver(value, { where, dtype, copy: isLent(buffer) || isShared(buffer) });
    return [[name, new TensorClass(dtype, data, [...value.shape])]];
  });
  if (inputs.length > 0) return Object.fromEntries(inputs);
  throw invalid(
    WHERE,
    "the batch",
    "an object with tensors under the model's names, such as { pixel_values }",
    batch,
  );
}
