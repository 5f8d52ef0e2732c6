import type { Allocate } from "./dtype.ts";
import type { Schema } from "./schema.ts";

/** The key of a run's {@link RunGather}. It is hidden, so a copy of the run has none. */
export const OWN_GATHER = Symbol.for("batchmill.runGather");

/**
 * Makes what default collation would of row `rowOf[i]` of each `runs[runOf[i]]`, from the columns as their reader
 * holds them. It may change both arrays. With undefined, the rows are collated one by one.
 */
export type RunGather = (
  runs: readonly object[],
  runOf: Int32Array,
  rowOf: Int32Array,
  schema: Schema | undefined,
  allocate: Allocate,
) => unknown;
