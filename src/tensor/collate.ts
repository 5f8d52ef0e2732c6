import { invalid } from "../checks.ts";
import { portable } from "../portable.ts";
import type { Batch } from "./batch.ts";
import { blockOf, type ImageLike } from "./block.ts";
import { type CollateOptions, Collation } from "./collation.ts";
import type { DataOf } from "./dtype.ts";
import type { Tensor } from "./tensor.ts";

export type { Batch, CollateOptions };

/**
 * Makes a batch of samples, as a loader does by default. Tensors, typed arrays and images stack; tuples,
 * objects and Maps collate field by field; numbers become float64, bigints int64 and booleans bool;
 * strings and everything else stay a list. A `null` among numbers becomes NaN.
 *
 * @example defaultCollate([{ x: Float32Array.of(1, 2), y: 0 }, { x: Float32Array.of(3, 4), y: 1 }]).x.shape; // [2, 2]
 */
export function defaultCollate<Sample>(samples: readonly Sample[], options?: CollateOptions): Batch<Sample> {
  return new Collation(options ?? {}).run(samples) as Batch<Sample>;
}

/**
 * Copies tensors, typed arrays or images of one dtype and shape into a tensor with a new first axis.
 *
 * @example stack([Float32Array.of(1, 2), Float32Array.of(3, 4)]).shape; // [2, 2]
 */
export function stack<Item extends Tensor | DataOf | Uint8ClampedArray | ImageLike>(
  items: readonly Item[],
): Batch<Item> {
  if (!Array.isArray(items) || !blockOf(items[0])) {
    throw invalid("stack", "items", "an array of at least one tensor, typed array or image", items);
  }
  return defaultCollate<Item>(items, { nameOf: (index) => `item ${index}` });
}

portable(import.meta.url, { defaultCollate, stack });
