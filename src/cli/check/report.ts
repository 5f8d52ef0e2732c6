// What `check --json` prints. Fields may be added; none is renamed or removed without a new `version`.
import type { Damage } from "../data/examples.ts";
import type { Kind } from "../data/kinds.ts";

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
  readonly ignored: readonly string[];
}
