import type * as tfjs from "@tensorflow/tfjs";
import { checkBoolean, checkOptions, invalid, isPlainObject } from "../checks.ts";
import type { IsContainer } from "../tensor/batch.ts";
import { childPath, pathText } from "../tensor/path.ts";
import { isLent, isTensor, type Tensor } from "../tensor/tensor.ts";
import { handOver } from "./hand-over.ts";

/** The module `@tensorflow/tfjs`, `@tensorflow/tfjs-node` or `@tensorflow/tfjs-core`. */
export type TfCore = Pick<typeof tfjs, "tensor" | "tidy" | "transpose">;

/** A batch with a `tf.Tensor` in the place of each tensor. */
export type TfTensors<Batch> = Batch extends Tensor
  ? tfjs.Tensor
  : Batch extends ReadonlyMap<infer Key, infer Value>
    ? Record<Key & (string | number), TfTensors<Value>>
    : IsContainer<Batch> extends true
      ? { -readonly [Key in keyof Batch]: TfTensors<Batch[Key]> }
      : Batch;

export interface TfTensorOptions {
  /** Turns each tensor with four axes from `[N, C, H, W]` into `[N, H, W, C]`. Default false. */
  readonly transposeImages?: boolean;
}

interface Conversion extends TfTensorOptions {
  readonly where: string;
  readonly dtype?: "float32";
}

const CHANNELS_LAST = [0, 2, 3, 1];

/**
 * Converts a tensor, or every tensor in a batch: floats to float32, integers to int32. Other fields stay as they
 * are. The caller disposes of the result, with `tf.tidy` or `tf.dispose`.
 *
 * @example
 * for await (const [images] of loader) tf.tidy(() => model.predict(toTfTensors(tf, images)).print());
 */
export function toTfTensors<Batch>(
  tf: TfCore,
  batch: Batch,
  options: TfTensorOptions = {},
): TfTensors<Batch> {
  const where = "toTfTensors";
  if (typeof tf?.tidy !== "function")
    throw invalid(where, "its first argument", "the TensorFlow.js module", tf);
  checkOptions(where, options, ["transposeImages"]);
  const transposeImages = checkBoolean(where, "transposeImages", options.transposeImages ?? false);
  const convert = (value: unknown, path: string): unknown => {
    if (isTensor(value))
      return toTfTensor(tf, value, { where: `${where}: ${pathText(path)}`, transposeImages });
    return mapFields(value, (field, key) => convert(field, childPath(path, key))) ?? value;
  };
  // If a field fails, tidy frees those before it.
  return tf.tidy(() => convert(batch, "") as tfjs.TensorContainer) as TfTensors<Batch>;
}

/** Maps a tuple's or an object's fields; undefined for anything else. `tf.dispose` cannot see into a `Map`. */
export function mapFields(
  value: unknown,
  map: (field: unknown, key: unknown) => unknown,
): object | undefined {
  if (Array.isArray(value)) return value.map(map);
  const fields = value instanceof Map ? [...value] : isPlainObject(value) ? Object.entries(value) : undefined;
  return fields && Object.fromEntries(fields.map(([key, field]) => [key, map(field, key)]));
}

/** Call it inside `tf.tidy`. */
export function toTfTensor(tf: TfCore, tensor: Tensor, conversion: Conversion): tfjs.Tensor {
  const { where, transposeImages } = conversion;
  const natural = tensor.dtype === "bool" ? "bool" : tensor.dtype.startsWith("float") ? "float32" : "int32";
  const dtype = conversion.dtype ?? natural;
  // Backends keep the array that they are given, or upload it only when it is first used.
  const data = handOver(tensor, { where, dtype, copy: isLent(tensor.data.buffer) });
  const result = tf.tensor(data, [...tensor.shape], dtype);
  return transposeImages && result.rank === 4 ? tf.transpose(result, CHANNELS_LAST) : result;
}
