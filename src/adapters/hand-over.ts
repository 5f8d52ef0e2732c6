// What every adapter does with a tensor's elements before a framework gets them.
import { show } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { ARRAY_TYPES, type DataOf, type DType, isFloat } from "../tensor/dtype.ts";
import { elementsOf } from "../tensor/elements.ts";
import type { Tensor } from "../tensor/tensor.ts";

export interface HandOver<D extends DType> {
  /** Names the tensor in errors. */
  readonly where: string;
  readonly dtype: D;
  /** Whether the framework must have memory of its own, even if the dtype is already right. */
  readonly copy: boolean;
}

const isBig = (dtype: DType) => dtype === "int64" || dtype === "uint64";

/** The elements as `dtype`. Floats are rounded; an integer is never wrapped or cut. */
export function handOver<D extends DType>(tensor: Tensor, { where, dtype, copy }: HandOver<D>): DataOf<D> {
  const { data } = tensor;
  if (tensor.dtype === dtype && !copy) return data as DataOf<D>;
  const result = new ARRAY_TYPES[dtype](data.length);
  const alwaysFits =
    tensor.dtype === dtype ||
    (isFloat(dtype) && !isBig(tensor.dtype)) ||
    (dtype === "int32" && data.BYTES_PER_ELEMENT < 4);
  if (alwaysFits) {
    result.set(data as never);
    return result;
  }
  const { accepts, convert, rule } = elementsOf(dtype);
  for (let index = 0; index < data.length; index++) {
    const value = isBig(dtype) ? data[index] : Number(data[index]);
    if (!accepts(value)) {
      throw new ShapeError(
        "DTYPE_MISMATCH",
        `${where}: element ${index} is ${show(data[index])}, but must be ${rule}. ` +
          "Change the values, or leave this field out.",
      );
    }
    result[index] = convert(value);
  }
  return result;
}

/** onnxruntime-node refuses shared memory, where datasets keep their data. */
export function isShared(buffer: ArrayBufferLike): boolean {
  return buffer[Symbol.toStringTag] === "SharedArrayBuffer";
}
