// Per-row steps, as they run in a worker. Neighbouring steps share one reader, and so one task.
import { type Awaitable, andThen, isPromise } from "../awaitable.ts";
import { invalid } from "../checks.ts";
import type { BatchContext, SampleContext } from "../datasets/context.ts";
import { END_OF_EPOCH } from "../datasets/external-traits.ts";
import { type AnyIterable, isIterable } from "../datasets/stream.ts";
import { PRELOAD, type Reader } from "../engine/work/stage.ts";
import { portable } from "../portable.ts";
import { type Slot, slotFor, takesSlot } from "../tensor/slot.ts";
import { type Columns, readColumns, writeColumns } from "./columns.ts";
import { describeRow, preload, readRow } from "./read-row.ts";

export interface RowStep {
  readonly kind: "map" | "filter" | "flatMap";
  fn(input: unknown, context: unknown, slot?: Slot): unknown;
  readonly input?: Columns;
  readonly output?: Columns;
  /** One of ours, which only rearranges or checks the row and keeps none of it. */
  readonly structural?: boolean;
}

// What needs a closure is kept out of `call` and `mapRow`: its variables would be allocated for every row.
function call(step: RowStep, row: unknown, context: unknown, slot?: Slot): unknown {
  const { kind, fn, input } = step;
  const argument = input === undefined ? row : readColumns(kind, row, input);
  const offered = slotFor(fn, slot);
  const result = offered ? fn(argument, context, offered) : fn(argument, context);
  return input === undefined || kind !== "map"
    ? result
    : replaceColumns(row, input, step.output ?? input, result);
}

function replaceColumns(row: unknown, input: Columns, output: Columns, result: unknown): unknown {
  return andThen(result, (value) => writeColumns(row as object, input, output, value));
}

const mapLater: typeof mapRow = async (steps, row, ...rest) => mapRow(steps, await row, ...rest);

/** Runs maps from `from` on; the one at `slotAt` may write into `slot`. */
export function mapRow(
  steps: readonly RowStep[],
  row: unknown,
  context: unknown,
  slot?: Slot,
  slotAt = -1,
  from = 0,
): unknown {
  let value = row;
  for (let at = from; at < steps.length; at++) {
    if (isPromise(value)) return mapLater(steps, value, context, slot, slotAt, at);
    if (value === END_OF_EPOCH) break;
    value = call(steps[at], value, context, at === slotAt ? slot : undefined);
  }
  return value;
}

/** Runs steps on the rows of another reader. */
abstract class StepReader {
  readonly source: Reader | undefined;
  readonly steps: readonly RowStep[];

  constructor(source: Reader | undefined, steps: readonly RowStep[]) {
    this.source = source;
    this.steps = steps;
  }

  describe(key: unknown): string | undefined {
    return describeRow(this.source, key);
  }

  [PRELOAD](keys: readonly unknown[], context: BatchContext): Promise<readonly unknown[]> {
    return preload(this.source, keys, context);
  }
}

/** Gives one row for each key. */
export class MapReader extends StepReader implements Reader {
  /** The last step that is not structural: only its result goes to the batch unseen by the user's code. */
  readonly slotAt: number;

  constructor(source: Reader | undefined, steps: readonly RowStep[]) {
    const inner = source instanceof MapReader ? source : { source, steps: [] };
    super(inner.source, [...inner.steps, ...steps]);
    this.slotAt = this.steps.findLastIndex((step) => !step.structural);
  }

  get(key: unknown, context: SampleContext, slot?: Slot): unknown {
    const row = readRow(this.source, key, context, this.slotAt < 0 ? slot : undefined);
    return mapRow(this.steps, row, context, slot, this.slotAt);
  }
}

takesSlot(MapReader.prototype.get);

/** Gives a list of any number of rows for each key. */
export class ExpandReader extends StepReader implements Reader {
  get(key: unknown, context: SampleContext): unknown {
    const rows: unknown[] = [];
    return andThen(readRow(this.source, key, context), (row) =>
      row === END_OF_EPOCH ? row : andThen(this.expand(row, 0, context, rows), () => rows),
    );
  }

  expand(row: unknown, at: number, context: SampleContext, rows: unknown[]): Awaitable<unknown> {
    if (at === this.steps.length) return rows.push(row);
    const step = this.steps[at];
    const goOn = (next: unknown) => this.expand(next, at + 1, context, rows);
    return andThen(call(step, row, context), (result) => {
      if (step.kind === "map") return goOn(result);
      if (step.kind === "filter") return result && goOn(row);
      if (Array.isArray(result)) return forEachOf(result, goOn, 0);
      if (isIterable(result)) return forEachAwaited(result, goOn);
      throw invalid("flatMap", "the function's result", "an array or another iterable", result);
    });
  }
}

/** Synchronous until an item or its use is not. */
function forEachOf(items: readonly unknown[], use: (item: unknown) => unknown, from: number): unknown {
  for (let place = from; place < items.length; place++) {
    const used = andThen(items[place], use);
    if (isPromise(used)) return used.then(() => forEachOf(items, use, place + 1));
  }
  return undefined;
}

async function forEachAwaited(items: AnyIterable<unknown>, use: (item: unknown) => unknown): Promise<void> {
  for await (const item of items) await use(item);
}

portable(import.meta.url, { MapReader, ExpandReader });
