// A stage says how a task's keys become a batch: how they are read, and how the samples are joined.
import type { BatchContext } from "../../datasets/context.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import type { Rng } from "../../random/rng.ts";
import type { CollateOptions } from "../../tensor/collate.ts";
import type { Schema } from "../../tensor/schema.ts";
import type { Handle } from "./payload.ts";

/** What a `collate` function gets. Pass it on to `defaultCollate` to keep the schema's dtypes. */
export interface CollateContext extends BatchContext, CollateOptions {
  /** @internal Keyed by a row's position, so that its draws do not depend on the batch size or the ranks. */
  rngOf?(indexInBatch: number): Rng;
}

export type Collate<Input = unknown[]> = (input: Input, context: CollateContext) => unknown;

export const PRELOAD: unique symbol = Symbol.for("batchmill.preload");

/** Turns a key into its sample: a dataset, or a pipeline's steps around one. */
export interface Reader extends Pick<Dataset<unknown, unknown>, "get" | "getBatch" | "describe"> {
  /** Lets a reader that wraps a `getBatch` read in bulk first. It gives the keys to call `get` with. */
  [PRELOAD]?(keys: readonly unknown[], context: BatchContext): Promise<readonly unknown[]>;
}

export type Reading =
  /** The keys are a stream's items, and so are the samples. */
  | { readonly kind: "items" }
  /** "spread" divides each batch among the workers. For images, joining them costs more than that saves. */
  | { readonly kind: "get" | "preload" | "spread"; readonly reader: Handle<Reader> }
  /** The samples that a spread batch has read already. */
  | { readonly kind: "given"; readonly samples: readonly unknown[] };

export type Joining =
  /** By default collation, as a list, or as its only sample. `dropLast` is for one that the source cuts short. */
  | { readonly kind: "collated" | "list" | "single"; readonly dropLast?: boolean }
  /** By a function of the list, or of its only sample. One that is `ours` keeps nothing that it is given. */
  | {
      readonly kind: "function";
      readonly collate: Handle<Collate<unknown>>;
      readonly of: "list" | "single";
      readonly ours?: boolean;
      readonly dropLast?: boolean;
    }
  /** Not at all: the rows before a failure count too. With "steps", each is a step of its own. */
  | { readonly kind: "rows" | "steps"; readonly dropLast?: undefined };

export interface Stage {
  readonly read: Reading;
  readonly join: Joining;
  readonly schema?: Schema;
  /** What an error calls a sample by. */
  readonly naming: "key" | "position";
}
