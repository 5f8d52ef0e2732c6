import type { Schema } from "../../tensor/schema.ts";
import type { Features } from "../features/feature.ts";

/** What a split knows of itself. */
export interface SplitInfo {
  readonly config: string;
  readonly split: string;
  /** The commit that it is read from: pass it as `revision` to get the same rows again. Undefined if it is local. */
  readonly commit: string | undefined;
  readonly columns: readonly string[];
  readonly features: Features;
  /** The class names of the column `label`, or else of the only column that has any. Empty without one. */
  readonly classes: readonly string[];
  /** What each column batches as. */
  readonly schema: Schema;
}
