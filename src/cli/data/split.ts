import type { Dataset } from "../../datasets/dataset.ts";
import type { Stream } from "../../datasets/stream.ts";
import type { SampleTransform } from "../../vision/datasets/transform-options.ts";

export type ClassNames = ReadonlyMap<number, string>;

/** One part of a dataset, opened. */
export interface Split {
  /** A loader can take it; for a module it is a `fromModule` placeholder. */
  readonly source: Dataset<unknown> | Stream<unknown>;
  /** Present unless the source is a stream. */
  readonly indexed?: Pick<Dataset<unknown>, "length" | "describe">;
  /** Whether `describe` gives the path of each sample's image. */
  readonly inFiles?: boolean;
  readonly classes?: ClassNames;
  /** What is passed over among class folders: files of other extensions, images in no class, and folders that are no split. */
  readonly ignored?: readonly string[];
  readonly collate?: (samples: unknown[]) => unknown;
}

export interface OpenOptions {
  /** For the library's own vision datasets. It gets boxes and masks with the image, where there are any. */
  readonly transform?: SampleTransform<never, unknown>;
  /** Draw COCO's masks, if it has them. */
  readonly masks?: boolean;
}

export interface FoundSplit {
  readonly name: string;
  open(options: OpenOptions): Promise<Split>;
}

/** The flags that tell where and what a dataset is. */
export interface DatasetFlags {
  readonly kind?: string;
  readonly split?: string;
  readonly annotations?: string;
  readonly classes?: string[];
  readonly export?: string;
}

/** The splits of one kind of dataset at a path: none, if it is not of that kind. */
export type Finder = (path: string, flags: DatasetFlags) => Promise<FoundSplit[]>;

/** The name of the only split of a dataset that has no others. */
export const WHOLE = "all";

/** Training sets come first, since the first split is the one that is shown and measured. */
export function inSplitOrder<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const rank = (item: T) => [/train/i, /val|dev/i, /test/i, /^/].findIndex((kind) => kind.test(nameOf(item)));
  return items.toSorted((a, b) => rank(a) - rank(b));
}

export const namedInOrder = (classes: readonly string[]): ClassNames => new Map(classes.entries());
