// Inference in batches of like length. The loader still reads in the source's order, a window of rows at a time,
// so its states, ranks and faults work as ever.
import type { Awaitable } from "../../awaitable.ts";
import { checkFunction, checkInteger, checkOptions, invalid } from "../../checks.ts";
import { portable, withRecipe } from "../../portable.ts";
import { isTensor } from "../../tensor/tensor.ts";

export interface BatchByLengthOptions<Row, Batch> {
  /** The most rows in a batch. */
  readonly batchSize: number;
  /** Makes each batch, for example `textCollate(tokenizer)`. */
  readonly collate: (rows: readonly Row[]) => Batch;
  /** Ends a batch before its rows, once padded, would hold more tokens. Default: no limit. */
  readonly maxTokens?: number;
  /** Default: the length of the row's `input_ids`, or of the row itself. */
  readonly length?: (row: Row) => number;
}

/** A window of rows in the source's order, and the same rows in batches of like length. */
export interface LengthBatches<Row, Batch> {
  readonly rows: readonly Row[];
  /** The longest first. `places` tell where in `rows` each row of the batch is. */
  readonly batches: readonly { readonly batch: Batch; readonly places: readonly number[] }[];
}

const WHERE = "batchByLength";

function ownLength(row: unknown): number | undefined {
  const tokens = (row as { input_ids?: unknown } | undefined)?.input_ids ?? row;
  return isTensor(tokens) ? tokens.shape[0] : (tokens as { length?: number } | undefined)?.length;
}

/**
 * A `collate` for a window of many rows, which sorts them into batches that need little padding.
 * {@link inSourceOrder} undoes the sorting.
 *
 * @example rows.batch(1024, { collate: batchByLength({ batchSize: 32, collate: textCollate(tokenizer) }) });
 */
export function batchByLength<Row, Batch>(
  options: BatchByLengthOptions<Row, Batch>,
): (rows: readonly Row[]) => LengthBatches<Row, Batch> {
  checkOptions(WHERE, options, ["batchSize", "collate", "maxTokens", "length"]);
  const { batchSize, collate, maxTokens = Infinity, length = ownLength } = options;
  checkInteger(WHERE, "batchSize", batchSize, 1);
  if (maxTokens !== Infinity) checkInteger(WHERE, "maxTokens", maxTokens, 1);
  checkFunction(WHERE, "collate", collate);
  checkFunction(WHERE, "length", length);
  const sortWindow = (rows: readonly Row[]) => {
    const lengths = rows.map((row) => checkInteger(WHERE, "the length of each row", length(row)));
    const order = [...rows.keys()].sort((a, b) => lengths[b] - lengths[a]);
    const batches: { batch: Batch; places: number[] }[] = [];
    for (let start = 0; start < order.length;) {
      const size = Math.max(1, Math.min(batchSize, Math.floor(maxTokens / lengths[order[start]])));
      const places = order.slice(start, start + size);
      batches.push({ batch: collate(places.map((place) => rows[place])), places });
      start += size;
    }
    return { rows, batches };
  };
  return withRecipe(sortWindow, batchByLength<Row, Batch>, options);
}

/**
 * Runs each batch of a window through `run`, which gives one result for each row: an array, or a Transformers.js
 * tensor. Gives each row with its result, in the source's order.
 *
 * @example for (const [row, vector] of await inSourceOrder(window, embed)) save(row.id, vector);
 */
export async function inSourceOrder<Row, Batch, Result>(
  window: LengthBatches<Row, Batch>,
  run: (batch: Batch) => Awaitable<Iterable<Result>>,
): Promise<[row: Row, result: Result][]> {
  const where = "inSourceOrder";
  if (!Array.isArray(window?.batches)) throw invalid(where, "the window", "what batchByLength made", window);
  const pairs = new Array<[Row, Result]>(window.rows.length);
  for (const { batch, places } of window.batches) {
    const given = await run(batch);
    const results = typeof given?.[Symbol.iterator] === "function" ? [...given] : undefined;
    if (!results || results.length !== places.length) {
      const rule = `one result for each of the batch's ${places.length} rows`;
      throw invalid(where, "what run gives", rule, results ? `${results.length} results` : given);
    }
    for (const [at, place] of places.entries()) pairs[place] = [window.rows[place], results[at]];
  }
  return pairs;
}

portable(import.meta.url, { batchByLength });
