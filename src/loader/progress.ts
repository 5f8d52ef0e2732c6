import { checkInteger, checkOptions, invalid } from "../checks.ts";
import { type AnyIterable, isIterable } from "../datasets/stream.ts";
import { detectShard } from "./launchers.ts";
import { openBar } from "./progress-bar.node.ts";

export interface ProgressOptions {
  /** Text before the bar. */
  readonly label?: string;
  /** The number of items, for the time left. Default: the source's `length`, if it has one. */
  readonly total?: number;
}

interface Counted {
  readonly length?: number | undefined;
  readonly standing?: { readonly rank: number; readonly iteration: number };
}

/** A loader need not be sharded for its process to be one of many. */
function isLaunchedFirst(): boolean {
  try {
    return detectShard().rank === 0;
  } catch {
    return true;
  }
}

/**
 * Gives what `source` gives, under a bar with the rate and the time left. It draws on stderr, if that is a
 * terminal, and only on rank 0.
 *
 * @example for await (const batch of progress(loader)) train(batch);
 */
export async function* progress<Item>(
  source: AnyIterable<Item>,
  options: ProgressOptions = {},
): AsyncGenerator<Item, void> {
  if (!isIterable(source)) throw invalid("progress", "the source", "a loader, or another iterable", source);
  checkOptions("progress", options, ["label", "total"]);
  const { label = "", total = (source as Counted).length } = options;
  if (options.total !== undefined) checkInteger("progress", "total", total);
  const { rank = 0, iteration = 0 } = (source as Counted).standing ?? {};
  const bar = rank === 0 && isLaunchedFirst() ? await openBar(String(label), total, iteration) : undefined;
  try {
    for await (const item of source) {
      yield item;
      bar?.advance();
    }
  } finally {
    bar?.stop();
  }
}
