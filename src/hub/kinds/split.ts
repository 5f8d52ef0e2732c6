import type { Awaitable } from "../../awaitable.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import type { SampleTransform } from "../../datasets/labelled/transform-options.ts";
import type { Stream } from "../../datasets/stream.ts";
import type { Features } from "../features/feature.ts";

export type ClassNames = ReadonlyMap<number, string>;

/** Something wrong with samples that can still be read. */
export interface Flaw {
  readonly file: string;
  readonly code: string;
  readonly message: string;
}

/** One part of a dataset, opened. */
export interface Split {
  /** A loader can take it; for a module it is a `fromModule` placeholder. */
  readonly source: Dataset<unknown> | Stream<unknown>;
  /** Present unless the source is a stream. */
  readonly indexed?: Pick<Dataset<unknown>, "length" | "describe">;
  /** Whether `describe` gives the path of each sample's image. */
  readonly inFiles?: boolean;
  /** Present if the samples are rows of `loadDataset`. */
  readonly features?: Features;
  readonly classes?: ClassNames;
  /** Files and folders that are passed over. */
  readonly ignored?: readonly string[];
  readonly collate?: (samples: unknown[]) => unknown;
  /** The size that a sample's annotation gives its image. */
  declaredSize?(index: number): Awaitable<{ readonly height?: unknown; readonly width?: unknown }>;
  /** The file that holds a sample's annotation, if it has one of its own. */
  labelFile?(index: number): string;
  /** What shows only beside the other samples, or in none of them. */
  flaws?(): Awaitable<Flaw[]>;
  /** What the dataset's files hold that its samples do not, in words. */
  leftOut?(): Awaitable<string[]>;
}

export interface OpenOptions {
  /** For the library's own vision datasets. It gets boxes and masks with the image, where there are any. */
  readonly transform?: SampleTransform<never, unknown>;
  /** Reads the images that have no boxes or masks, in place of the built-in decoder. */
  readonly loader?: (path: string) => unknown;
  /** Draw COCO's masks, if it has them. */
  readonly masks?: boolean;
  /** Only a few samples will be read, so nothing should be downloaded. */
  readonly glance?: boolean;
}

export interface FoundSplit {
  readonly name: string;
  open(options: OpenOptions): Promise<Split>;
}

/** What a user says about a dataset. */
export interface Hints {
  readonly kind?: string;
  readonly split?: string;
  readonly annotations?: string;
  readonly classes?: string[];
  readonly config?: string;
  readonly revision?: string;
}

/** The files under a folder, relative to it and joined by "/". They are listed once, when first asked for. */
export type Listing = () => Promise<readonly string[]>;

/** The splits of one kind of dataset at a path: none, if it is not of that kind. */
export type Finder = (path: string, hints: Hints, listing: Listing) => Promise<FoundSplit[]>;

/** The name of the only split of a dataset that has no others. */
export const WHOLE = "all";

const FILLER = "seg|(data)?set|data|split|images?|imgs?|photos|pics|files|folder";
const SPLIT_NAME = new RegExp(
  `^((${FILLER})[_ -]?)?(train(ing)?|val(id(ation)?)?|dev|eval(uation)?|test(ing)?)([_ -]?(${FILLER}|\\d+)){0,2}$`,
  "i",
);

export const isSplitName = (name: string) => SPLIT_NAME.test(name);

/** Training sets come first, since the first split is the one that is shown and measured. */
export function inSplitOrder<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const rank = (item: T) => [/train/i, /val|dev/i, /test/i, /^/].findIndex((kind) => kind.test(nameOf(item)));
  return items.toSorted((a, b) => rank(a) - rank(b));
}

export const namedInOrder = (classes: readonly string[]): ClassNames => new Map(classes.entries());
