import { show } from "../checks.ts";
import { type DataOf, type DType, dtypeOf } from "./dtype.ts";
import { shapeText } from "./path.ts";
import { isTensor } from "./tensor.ts";

const IMAGE_BRAND = Symbol.for("batchmill.image");

/** What tensors, typed arrays and images have in common. */
export interface Block {
  readonly data: DataOf;
  readonly shape: readonly number[];
  readonly dtype: DType;
}

/** The fields of `Image`, which this folder does not import. */
export interface ImageLike {
  readonly width: number;
  readonly height: number;
  readonly channels: number;
  readonly data: Uint8Array;
}

export function blockOf(value: unknown): Block | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  if (isTensor(value)) return value;
  const dtype = dtypeOf(value);
  if (dtype) return { data: value as DataOf, shape: [(value as DataOf).length], dtype };
  if (!(IMAGE_BRAND in value)) return undefined;
  const { data, height, width, channels } = value as unknown as ImageLike;
  return { data, shape: [height, width, channels], dtype: "uint8" };
}

/** Like `show`, but gives the dtype and shape of what has them. */
export function showValue(value: unknown): string {
  const block = blockOf(value);
  return block ? `${block.dtype} of shape ${shapeText(block.shape)}` : show(value);
}
