import { checkBoolean, checkChoice, checkOptions } from "../../checks.ts";
import { portable } from "../../portable.ts";
import { allocateFresh, type NumberDType } from "../../tensor/dtype.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { UNIT_RANGE } from "./canvas.ts";
import { defineConversion } from "./define.ts";
import type { Conversion, Made } from "./transform.ts";

/** The bits that hold an integer's magnitude; 0 for floats. */
const VALUE_BITS: Record<NumberDType, number> = {
  uint8: 8,
  int8: 7,
  uint16: 16,
  int16: 15,
  uint32: 32,
  int32: 31,
  float32: 0,
  float64: 0,
};

/** Keeps 1.0 inside the largest integer's share of the range. */
const EPSILON = 1e-3;

/**
 * Changes a tensor's dtype, and scales its values between the two ranges: 0 to 1 for floats, and 0 to the
 * largest value for integers. With `scale: false` it only casts.
 *
 * @example T.convertDtype("float32")
 */
export function convertDtype<D extends NumberDType>(
  dtype: D,
  options: { scale?: boolean } = {},
): Made<Conversion<Tensor, Tensor<D>>, D> {
  checkChoice("convertDtype", "dtype", dtype, Object.keys(VALUE_BITS));
  checkOptions("convertDtype", options, ["scale"]);
  const scale = checkBoolean("convertDtype", "scale", options.scale ?? true);
  return defineConversion<Tensor, Tensor<D>>("convertDtype", [convertDtype, dtype, options], (canvas) => {
    const from = canvas.dtype as NumberDType;
    if (canvas.isImage) throw canvas.refusal("a tensor", "Add imageToTensor() before it.");
    if (from === dtype) return;
    if (scale && !(from in VALUE_BITS)) throw canvas.refusal("a tensor with a range", "Pass scale: false.");
    if (scale && from === "uint8" && dtype === "float32" && canvas.hasPlanes) {
      if (!canvas.plan) canvas.planes();
      canvas.dtype = dtype;
      canvas.statistics = UNIT_RANGE;
      return;
    }
    const { data, shape } = canvas.tensor();
    const convert = scale ? scaling(from, dtype) : Number;
    const result = allocateFresh(dtype, data.length);
    for (let at = 0; at < data.length; at++) result[at] = convert(data[at] as number);
    canvas.setTensor(new Tensor(result, shape, dtype));
  });
}

function scaling(from: NumberDType, to: NumberDType): (value: number) => number {
  const fromRange = 2 ** VALUE_BITS[from];
  const toRange = 2 ** VALUE_BITS[to];
  if (toRange === 1) return fromRange === 1 ? Number : (value) => value / (fromRange - 1);
  if (fromRange > 1) return (value) => Math.floor((value * toRange) / fromRange);
  const round = from === "float32" ? Math.fround : Number;
  const factor = round(toRange - EPSILON);
  const lowest = to.startsWith("u") ? 0 : -toRange;
  return (value) => Math.min(Math.max(round(value * factor), lowest), toRange - 1);
}

portable(import.meta.url, { convertDtype });
