// How a reader turns keys into rows: one by one, or first in bulk where its source has a `getBatch`.
import { isPlainObject } from "../checks.ts";
import type { BatchContext, SampleContext } from "../datasets/context.ts";
import { getSample } from "../datasets/dataset.ts";
import { PRELOAD, type Reader } from "../engine/work/stage.ts";
import { openItem } from "../engine/work/stream-item.ts";
import type { Slot } from "../tensor/slot.ts";

/** Stands in for the key of a row that has been read. It never leaves its task. */
class Preloaded {
  readonly row: unknown;

  constructor(row: unknown) {
    this.row = row;
  }
}

export function readRow(
  reader: Reader | undefined,
  key: unknown,
  context: SampleContext,
  slot?: Slot,
): unknown {
  if (!reader) return openItem(key);
  return key instanceof Preloaded ? key.row : getSample(reader, key, context, slot);
}

/** A stream's row has no index that would find it, but a tar sample has its key. */
export function describeRow(reader: Reader | undefined, key: unknown): string | undefined {
  if (reader) return reader.describe?.(key);
  return isPlainObject(key) && typeof key.__key__ === "string" ? key.__key__ : undefined;
}

/** Keys that {@link readRow} takes in place of `keys`. */
export async function preload(
  reader: Reader | undefined,
  keys: readonly unknown[],
  context: BatchContext,
): Promise<readonly unknown[]> {
  if (!reader || keys.length === 0) return keys;
  if (!reader.getBatch) return reader[PRELOAD]?.(keys, context) ?? keys;
  try {
    const rows = await reader.getBatch([...keys], context);
    if (rows.length === keys.length) return rows.map((row) => new Preloaded(row));
  } catch {
    // Reading the rows one by one finds out which is at fault.
  }
  return keys;
}

/** For keys that are tuples ending in a key of `reader`: preloads those that are `wanted`. */
export async function preloadSome<Key extends readonly unknown[]>(
  reader: Reader | undefined,
  keys: readonly Key[],
  wanted: (key: Key) => boolean,
  context: BatchContext,
): Promise<Key[]> {
  const places = [...keys.keys()].filter((place) => wanted(keys[place]));
  const inner = await preload(
    reader,
    places.map((place) => keys[place].at(-1)),
    context,
  );
  const all = [...keys];
  for (const [at, place] of places.entries()) all[place] = keys[place].with(-1, inner[at]) as never;
  return all;
}
