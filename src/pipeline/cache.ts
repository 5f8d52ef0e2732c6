import { checkInteger, checkOptions } from "../checks.ts";
import type { BatchContext, SampleContext } from "../datasets/context.ts";
import { END_OF_EPOCH } from "../datasets/external-traits.ts";
import { SharedStore } from "../datasets/shared-store.ts";
import { deriveKeys, type EpochKeys } from "../engine/plan/epoch-keys.ts";
import { PRELOAD, type Reader } from "../engine/work/stage.ts";
import { OptionError } from "../errors.ts";
import { portable } from "../portable.ts";
import { keyedRng } from "../random/rng.ts";
import type { Order } from "../samplers/sampler.ts";
import { deserialize, serialize } from "../serialize/serialize.ts";
import { type Flow, indexed, isEndless, orderAt, type Scope } from "./flow.ts";
import { materialize, ungrouped } from "./materialize.ts";
import { preloadSome, readRow } from "./read-row.ts";
import { chunksOf, replayed } from "./replay.ts";

/** The options of `Pipeline.cache`. */
export interface CacheOptions {
  /** Rows past this budget are made anew each epoch. Default 1 GiB; memory is used only as it fills. */
  readonly maxBytes?: number;
}

const DEFAULT_MAX_BYTES = 2 ** 30;

type CacheKey = readonly [numberInStore: number, seedOfDraws: number, key: unknown];

class CacheReader implements Reader {
  readonly source: Reader | undefined;
  readonly store: SharedStore;

  constructor(source: Reader | undefined, store: SharedStore) {
    this.source = source;
    this.store = store;
  }

  // Rows are kept as bytes: workers can share those, and a later map cannot change them.
  async get([number, seed, key]: CacheKey, context: SampleContext): Promise<unknown> {
    const stored = this.store.get(number);
    if (stored) return deserialize(stored.slice());
    // The same draws whenever it is made, so that it does not matter whether a row was kept.
    const frozen = {
      ...context,
      rng: keyedRng(seed, 0, number),
      epoch: 0,
      iteration: 0,
      indexInEpoch: number,
      indexInBatch: 0,
    };
    const row = await readRow(this.source, key, frozen);
    if (row === END_OF_EPOCH) return row;
    const bytes = await serialize(row);
    this.store.put(number, bytes.length, (record) => record.set(bytes));
    return row;
  }

  describe([, , key]: CacheKey): string | undefined {
    return this.source?.describe?.(key);
  }

  [PRELOAD](keys: readonly CacheKey[], context: BatchContext): Promise<CacheKey[]> {
    return preloadSome(this.source, keys, ([number]) => !this.store.get(number), context);
  }
}

export function cache(input: Flow, scope: Scope, options: CacheOptions = {}): Flow {
  checkOptions("cache", options, ["maxBytes"]);
  const maxBytes = checkInteger("cache", "maxBytes", options.maxBytes ?? DEFAULT_MAX_BYTES, 1);
  const flow = ungrouped(input, scope);
  const { keyCount, length = Number.POSITIVE_INFINITY } = flow;
  // The store has a table entry for each number, so a few rows of a large source go by position.
  const byIndex = flow.order && keyCount !== undefined && (flow.varies || length >= keyCount);
  if (flow.steered || (flow.varies && !byIndex)) {
    throw new OptionError(
      "cache: the rows before it change with each epoch, and it would freeze them. Put cache() before shuffle, mix and syncWait.",
    );
  }
  if (!byIndex && isEndless(flow))
    throw new OptionError("cache: the chain is endless. Put cache() before repeat().");
  if (!flow.order) return cacheStream(flow, scope, maxBytes);

  const order = (keys: EpochKeys): Order<unknown> => {
    const inner = orderAt(flow, keys);
    const { seed } = deriveKeys({ seed: scope.seed(), epoch: 0 }, "cache", 0);
    const at = (position: number) => {
      const key = inner.at(position);
      return [byIndex ? key : position, seed, key];
    };
    return { length, at };
  };
  const reader = new CacheReader(
    flow.reader,
    scope.once(() => SharedStore.create(byIndex ? keyCount : length, maxBytes)),
  );
  return { ...flow, ...indexed(length, order), reader, keyCount: undefined };
}

/** A stream cannot be entered midway, so it is kept on this thread, and only if all of it fits. */
function cacheStream(input: Flow, scope: Scope, maxBytes: number): Flow {
  const flow = materialize(input, scope);
  const kept = scope.once((): { chunks?: Uint8Array[] } => ({}));
  const sequence = replayed(flow.length, async function* (outer) {
    if (kept.chunks) {
      for (const bytes of kept.chunks) yield { items: await deserialize<unknown[]>(bytes.slice()) };
      return;
    }
    const run = outer.fork({ seed: scope.seed(), epoch: 0 });
    let chunks: Uint8Array[] | undefined = [];
    let size = 0;
    for await (const { items } of chunksOf(flow, run)) {
      if (chunks) {
        const bytes = await serialize(items);
        size += bytes.length;
        chunks = size <= maxBytes ? chunks : undefined;
        chunks?.push(bytes);
      }
      yield { items };
    }
    kept.chunks = chunks;
    await run.close();
  });
  return { ...flow, ...sequence, trail: [...flow.trail, "cache"] };
}

portable(import.meta.url, { CacheReader });
