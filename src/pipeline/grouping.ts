import { andThen } from "../awaitable.ts";
import { invalid } from "../checks.ts";
import type { Collate } from "../engine/work/stage.ts";
import { portable, withRecipe } from "../portable.ts";
import { defaultCollate } from "../tensor/collate.ts";
import { mapRow, type RowStep } from "./row-steps.ts";

/** How a group of rows becomes a batch, and the maps that follow. It all runs in the task that reads them. */
export interface Grouping {
  readonly perBatchMap?: Collate;
  /** Default collation if absent; "list" leaves the rows as they are. */
  readonly collate?: Collate | "list";
  /** `collate` is one of ours. */
  readonly builtIn?: boolean;
  readonly steps: readonly RowStep[];
  /** The usual number of rows in a batch, which decides how far to read ahead. */
  readonly size: number;
  readonly dropLast?: boolean;
}

/** Whether the user's code sees neither the rows nor the batch. */
export function isBuiltIn({ perBatchMap, collate, builtIn, steps }: Grouping): boolean {
  return (
    !perBatchMap &&
    (typeof collate !== "function" || builtIn === true) &&
    steps.every((step) => step.structural)
  );
}

export function collating(grouping: Grouping): Collate {
  const { perBatchMap, collate = defaultCollate, steps } = grouping;
  const run: Collate = (rows, context) =>
    andThen(perBatchMap ? perBatchMap(rows, context) : rows, (mapped) => {
      if (!Array.isArray(mapped)) throw invalid("batch", "perBatchMap's result", "an array of rows", mapped);
      // Mapped rows need not fit the schema of those that they came from.
      const options = perBatchMap ? { ...context, schema: undefined, nameOf: undefined } : context;
      return mapRow(steps, collate === "list" ? mapped : collate(mapped, options), context);
    });
  return withRecipe(run, collating, grouping);
}

portable(import.meta.url, { collating });
