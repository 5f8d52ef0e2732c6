import { checkBoolean, checkChoice, checkOptions } from "../../checks.ts";
import { portable } from "../../portable.ts";
import { allocateFresh, DTYPES, type DType } from "../../tensor/dtype.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { type Canvas, UNIT_RANGE } from "./canvas.ts";
import { defineConversion } from "./define.ts";
import type { Conversion, Made } from "./transform.ts";

/** The bits that hold an integer's magnitude; 0 for floats. */
const VALUE_BITS: Record<DType, number> = {
  bool: 1,
  uint8: 8,
  int8: 7,
  uint16: 16,
  int16: 15,
  uint32: 32,
  int32: 31,
  uint64: 64,
  int64: 63,
  float32: 0,
  float64: 0,
};

/** Keeps 1.0 inside the largest integer's share of the range. */
const EPSILON = 1e-3;

type Element = number | bigint;

/**
 * Changes a tensor's dtype, and scales its values between the two ranges: 0 to 1 for floats, and 0 to the
 * largest value for integers. With `scale: false` it only casts.
 *
 * @example T.convertDtype("float32")
 */
export function convertDtype<D extends DType>(
  dtype: D,
  options: { scale?: boolean } = {},
): Made<Conversion<Tensor, Tensor<D>>, D> {
  checkChoice("convertDtype", "dtype", dtype, DTYPES);
  checkOptions("convertDtype", options, ["scale"]);
  const scale = checkBoolean("convertDtype", "scale", options.scale ?? true);
  return defineConversion<Tensor, Tensor<D>>("convertDtype", [convertDtype, dtype, options], (canvas) => {
    if (canvas.isImage) throw canvas.refusal("a tensor", "Add imageToTensor() before it.");
    convertCanvas(canvas, dtype, scale);
  });
}

/** Changes the dtype of the canvas's tensor. */
export function convertCanvas(canvas: Canvas, to: DType, scale: boolean): void {
  const from = canvas.dtype;
  if (from === to) return;
  if (scale && from === "uint8" && to === "float32" && canvas.ensurePlan()) {
    canvas.dtype = to;
    canvas.statistics = UNIT_RANGE;
    return;
  }
  if (scale && from === "bool") throw canvas.refusal("a tensor with a range", "Pass scale: false.");
  const { data, shape } = canvas.tensor();
  const convert = scale && to !== "bool" ? scaling(from, to) : casting(to);
  const result = allocateFresh(to, data.length);
  for (let at = 0; at < data.length; at++) result[at] = convert(data[at]);
  canvas.setTensor(new Tensor(result, shape, to));
}

const isWide = (dtype: DType) => dtype.endsWith("int64");

function casting(to: DType): (value: Element) => Element {
  if (to === "bool") return (value) => (Number(value) === 0 ? 0 : 1);
  if (!isWide(to)) return Number;
  return (value) =>
    typeof value === "bigint" ? value : BigInt(Number.isFinite(value) ? Math.trunc(value) : 0);
}

function scaling(from: DType, to: DType): (value: Element) => Element {
  const fromRange = 2 ** VALUE_BITS[from];
  const toRange = 2 ** VALUE_BITS[to];
  const cast = casting(to);
  if (toRange === 1) return fromRange === 1 ? Number : (value) => Number(value) / (fromRange - 1);
  if (isWide(from) || (isWide(to) && fromRange > 1)) {
    const shift = BigInt(VALUE_BITS[to] - VALUE_BITS[from]);
    return (value) => cast(BigInt(value) << shift);
  }
  if (fromRange > 1) return (value) => Math.floor((Number(value) * toRange) / fromRange);
  const round = from === "float32" ? Math.fround : Number;
  const factor = round(toRange - EPSILON);
  const lowest = to.startsWith("u") ? 0 : -toRange;
  const highest = isWide(to) ? BigInt(toRange) - 1n : toRange - 1;
  return (value) => {
    const scaled = round(Number(value) * factor);
    return scaled >= highest ? highest : cast(Math.max(scaled, lowest));
  };
}

portable(import.meta.url, { convertDtype });
