// Random chains in lanes. Every row is a distinct integer, so that losses and repeats show.
import { getWorkerInfo, Pipeline } from "batchmill";
import * as fc from "fast-check";
import { range, read } from "../pipeline/reading.ts";

export const LANES = 4;

/** Shards of unequal sizes, which resume by their hooks. */
export const sharded = (length, shards, first = 0) => ({
  shards,
  open(shard) {
    const edge = (number) => first + Math.floor((length * number ** 2) / shards ** 2);
    let at = edge(shard);
    return {
      state: () => at,
      restore: (saved) => (at = saved),
      *[Symbol.iterator]() {
        while (at < edge(shard + 1)) yield at++;
      },
    };
  },
});

const SOURCES = {
  dataset: (length) => range(length),
  "many shards": (length) => sharded(length, 9),
  "few shards": (length) => sharded(length, 2),
};

const STEPS = {
  filter: (chain, size) => chain.filter((row) => row % (size + 1)),
  asyncMap: (chain) => chain.map(async (row) => row),
  buffer: (chain, size) => chain.shuffle({ bufferSize: 7 * size }),
  pack: (chain, size) =>
    chain
      .map((row) => [row])
      .pack(size)
      .flatMap((tokens) => tokens.values()),
  buckets: (chain, size) =>
    chain
      .map((row) => new Array(1 + (row % 7)).fill(row))
      .bucketByLength({ boundaries: [2, 6], batchSizes: size })
      .flatMap(({ batch }) => batch.toArray().map(([row]) => row)),
  mix: (chain, size, place) => Pipeline.mix([chain, other(size, place)], { weights: [size, 2] }),
  concat: (chain, size, place) => chain.concat(other(size, place)),
};

/** Not among the random steps. */
const FAULTS = {
  fail: (chain, size) =>
    chain.filter((row) => {
      if (row % size === 0) throw row;
      return true;
    }),
  kill: (chain, rows) =>
    chain.map(async (row) => {
      await new Promise(setImmediate);
      if (!rows.includes(row)) return row;
      if (getWorkerInfo()) process.exit(1);
      throw row;
    }),
};

const other = (size, place) =>
  Pipeline.from(size % 2 ? range(30 * size, 1000 * (place + 1)) : sharded(30 * size, 5, 1000 * (place + 1)));

export const laneChains = fc.record({
  source: fc.constantFrom(...Object.keys(SOURCES)),
  length: fc.integer({ min: 1, max: 900 }),
  shuffle: fc.boolean(),
  steps: fc.array(fc.tuple(fc.constantFrom(...Object.keys(STEPS)), fc.integer({ min: 1, max: 9 })), {
    maxLength: 4,
  }),
  batchSize: fc.option(fc.integer({ min: 2, max: 12 }), { freq: 5 }),
});

/** `last` is a map for the rows that are batched. */
export function build({ source, length, shuffle, steps, batchSize }, options, last) {
  const from = Pipeline.from(SOURCES[source](length), { seed: 3, lanes: LANES, shuffle, ...options });
  const rows = steps.reduce(
    (chain, [name, size], place) => (STEPS[name] ?? FAULTS[name])(chain, size, place),
    from,
  );
  const mapped = last ? rows.map(last) : rows;
  return batchSize ? mapped.batch(batchSize) : mapped;
}

/** The rows of an epoch, in rising order. */
export function model({ length, steps }) {
  return steps.reduce((rows, [name, size], place) => {
    if (name === "filter") return rows.filter((row) => row % (size + 1));
    return name === "mix" || name === "concat" ? rows.concat(range(30 * size, 1000 * (place + 1))) : rows;
  }, range(length));
}

export const ranksOf = (worldSize, tail = "exact") =>
  range(worldSize).map((rank) => ({ shard: { rank, worldSize, tail } }));

export const readAll = (pipelines, limit) => Promise.all(pipelines.map((pipeline) => read(pipeline, limit)));

/** Batches in an order that does not depend on who made them. */
export const bag = (batches) => batches.map((batch) => JSON.stringify(batch)).sort();
