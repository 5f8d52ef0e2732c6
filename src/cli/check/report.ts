// What `check --json` prints. Fields may be added; none is renamed or removed without a new `version`.

import type { Kind } from "../../hub/kinds/kinds.ts";
import type { Flaw } from "../../hub/kinds/split.ts";
import type { Damage } from "../data/examples.ts";

export interface SplitReport {
  readonly name: string;
  /** The damaged ones too. */
  readonly samples: number;
  readonly damaged: number;
  /** [height, width] of the images with the fewest and the most pixels. */
  readonly smallest: readonly [number, number] | null;
  readonly largest: readonly [number, number] | null;
  readonly mean: readonly number[] | null;
  readonly std: readonly number[] | null;
  /** What the classes' counts are of. */
  readonly counting: "samples" | "objects";
  readonly classes: readonly {
    readonly label: number | string;
    readonly name: string;
    readonly count: number;
  }[];
  /** Only with sound. Lengths are in seconds. */
  readonly sound?: {
    readonly seconds: number;
    readonly shortest: number;
    readonly longest: number;
    readonly sampleRates: readonly number[];
    readonly channels: readonly number[];
  };
  /** Only for the rows of a table. */
  readonly columns?: readonly { readonly name: string; readonly type: string; readonly missing: number }[];
}

export interface Duplicates {
  readonly acrossSplits: boolean;
  readonly acrossClasses: boolean;
  readonly samples: readonly {
    readonly split: string;
    readonly file: string;
    readonly class: string | null;
  }[];
}

export interface CheckReport {
  readonly dataset: { readonly path: string; readonly kind: Kind };
  readonly ok: boolean;
  readonly errors: number;
  readonly warnings: number;
  readonly splits: readonly SplitReport[];
  readonly damaged: readonly (Damage & { readonly split: string })[];
  readonly wrongExtensions: readonly {
    readonly split: string;
    readonly file: string;
    readonly format: string;
  }[];
  readonly duplicates: readonly Duplicates[];
  readonly emptyClasses: readonly { readonly split: string; readonly class: string }[];
  /** Only if there are any. */
  readonly flaws?: readonly (Flaw & { readonly split: string; readonly weight: "error" | "warning" })[];
  readonly ignored: readonly string[];
  /** Only if there is anything. */
  readonly leftOut?: readonly string[];
}
