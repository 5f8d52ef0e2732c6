import { portable, withRecipe } from "../portable.ts";
import type { IsContainer, StackedDType } from "./batch.ts";
import type { CollateOptions } from "./collation.ts";
import { checkPadOptions, type PadOptions } from "./pad-options.ts";
import { Padding } from "./padding.ts";
import type { Tensor } from "./tensor.ts";

type Plain = number | bigint | boolean;
/** The dtype of a field that stacks or, as a flat array of numbers, is a sequence. */
type PaddedDType<S> = [StackedDType<S>] extends [never]
  ? [S] extends [readonly (infer Element extends Plain)[]]
    ? StackedDType<Element>
    : never
  : StackedDType<S>;

type Padded<S> = unknown extends S
  ? S
  : [PaddedDType<S>] extends [never]
    ? [S] extends [ReadonlyMap<infer Key, infer Value>]
      ? Map<Key, Padded<Value>>
      : IsContainer<S> extends true
        ? { -readonly [Key in keyof S]: Padded<S[Key]> }
        : S[]
    : Tensor<PaddedDType<S>>;

type Sizes<S> = unknown extends S
  ? S
  : [S] extends [Plain | string]
    ? null
    : [PaddedDType<S>] extends [never]
      ? [S] extends [ReadonlyMap<infer Key, infer Value>]
        ? Map<Key, Sizes<Value>>
        : IsContainer<S> extends true
          ? { -readonly [Key in keyof S]: Sizes<S[Key]> }
          : null
      : Tensor<"int32">;

/** A batch, and the sizes of its samples before padding. All three have the samples' structure. */
export interface PaddedBatch<Sample> {
  batch: Padded<Sample>;
  /** For each field with axes, each sample's size on its first: int32 [N]. Other fields have null. */
  lengths: Sizes<Sample>;
  /** Likewise each sample's whole shape: int32 [N, rank]. */
  shapes: Sizes<Sample>;
}

/**
 * A `collate` that pads tensors, typed arrays, images and flat arrays of numbers to the batch's largest, and
 * gives their lengths too. Other fields collate as usual.
 *
 * @example
 * const collate = padCollate({ multipleOf: 8, fields: { labels: { value: -100 } } });
 * for await (const { batch, lengths } of new DataLoader(sentences, { batchSize: 32, collate })) { … }
 */
export function padCollate(
  options: PadOptions = {},
): <Sample>(samples: readonly Sample[], context?: object) => PaddedBatch<Sample> {
  checkPadOptions("padCollate", options);
  const collate = <Sample>(samples: readonly Sample[], context?: object) =>
    new Padding(options, (context ?? {}) as CollateOptions).run(samples) as PaddedBatch<Sample>;
  return withRecipe(collate, padCollate, options);
}

portable(import.meta.url, { padCollate });
