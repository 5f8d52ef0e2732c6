import { portable, withRecipe } from "../portable.ts";
import type { IsContainer, StackedDType } from "./batch.ts";
import type { CollateOptions } from "./collation.ts";
import { checkPadOptions, type PadOptions } from "./pad-options.ts";
import { Padding } from "./padding.ts";
import type { Tensor } from "./tensor.ts";

type Plain = number | bigint | boolean;
/** An array of any length, and not a tuple. */
type IsList<S> = [S] extends [readonly unknown[]] ? (number extends S["length"] ? true : false) : false;
type IsWords<S> = [S] extends [readonly (string | null)[]] ? IsList<S> : false;
/** The dtype of a field that stacks or, as a flat array of numbers, is a sequence. */
type PaddedDType<S> = [StackedDType<S>] extends [never]
  ? [S] extends [readonly (infer Element extends Plain)[]]
    ? StackedDType<Element>
    : [S] extends [readonly (readonly (infer Element extends Plain)[])[]]
      ? IsList<S> extends true
        ? StackedDType<Element>
        : never
      : never
  : StackedDType<S>;

type Padded<S> = unknown extends S
  ? S
  : [PaddedDType<S>] extends [never]
    ? [S] extends [ReadonlyMap<infer Key, infer Value>]
      ? Map<Key, Padded<Value>>
      : IsWords<S> extends true
        ? S[]
        : IsContainer<S> extends true
          ? { -readonly [Key in keyof S]: Padded<S[Key]> }
          : S[]
    : Tensor<PaddedDType<S>>;

type Sizes<S, Size = Tensor<"int32">> = unknown extends S
  ? S
  : [S] extends [Plain | string]
    ? null
    : [PaddedDType<S>] extends [never]
      ? [S] extends [ReadonlyMap<infer Key, infer Value>]
        ? Map<Key, Sizes<Value, Size>>
        : IsWords<S> extends true
          ? null
          : IsContainer<S> extends true
            ? { -readonly [Key in keyof S]: Sizes<S[Key], Size> }
            : null
      : Size;

/** A sample that is itself an array of sequences or of texts is taken for a tuple. */
type Tuple = readonly (readonly unknown[] | string)[];
type PaddedSample<S> = unknown extends S
  ? S
  : [S] extends [Tuple]
    ? { -readonly [Key in keyof S]: Padded<S[Key]> }
    : Padded<S>;
type SampleSizes<S, Size = Tensor<"int32">> = unknown extends S
  ? S
  : [S] extends [Tuple]
    ? { -readonly [Key in keyof S]: Sizes<S[Key], Size> }
    : Sizes<S, Size>;

/** A batch, and the sizes of its samples before padding. All three have the samples' structure. */
export interface PaddedBatch<Sample> {
  batch: PaddedSample<Sample>;
  /** For each field with axes, each sample's size on its first: int32 [N]. Other fields have null. */
  lengths: SampleSizes<Sample>;
  /** Likewise each sample's whole shape: int32 [N, rank]. */
  shapes: SampleSizes<Sample>;
  /** With `mask: true`, likewise which entries of the first axis are the sample's own: bool [N, length]. */
  mask?: SampleSizes<Sample, Tensor<"bool">>;
}

/**
 * A `collate` that pads tensors, typed arrays, images, lists of numbers and lists of boxes to the batch's largest, and
 * gives their lengths too. Other fields collate as usual.
 *
 * @example
 * const collate = padCollate({ multipleOf: 8, fields: { labels: { fill: -100 } } });
 * for await (const { batch, lengths } of new DataLoader(sentences, { batchSize: 32, collate })) { … }
 */
export function padCollate(
  options: PadOptions & { readonly mask: true },
): <Sample>(samples: readonly Sample[], context?: object) => Required<PaddedBatch<Sample>>;
export function padCollate(
  options?: PadOptions,
): <Sample>(samples: readonly Sample[], context?: object) => PaddedBatch<Sample>;
export function padCollate(
  options: PadOptions = {},
): <Sample>(samples: readonly Sample[], context?: object) => PaddedBatch<Sample> {
  checkPadOptions("padCollate", options);
  const collate = <Sample>(samples: readonly Sample[], context?: object) =>
    new Padding(options, (context ?? {}) as CollateOptions).run(samples) as PaddedBatch<Sample>;
  return withRecipe(collate, padCollate, options);
}

portable(import.meta.url, { padCollate });
