// Random chains over integers. Each step has its plain-array model, unless it is random.
import { OptionError, Pipeline } from "batchmill";
import * as fc from "fast-check";
import { counting, range } from "./reading.ts";

const SOURCES = {
  array: (length) => range(length),
  generator: counting,
  shards: (length) => ({
    shards: 3,
    *open(shard) {
      for (let number = shard; number < length; number += 3) yield number;
    },
  }),
};

const other = (size) => Pipeline.from(size % 2 ? range(9 * size) : counting(9 * size));

const MODELLED = {
  map: [(chain, size) => chain.map((row) => row + size), (rows, size) => rows.map((row) => row + size)],
  asyncMap: [(chain) => chain.map(async (row) => row + 1), (rows) => rows.map((row) => row + 1)],
  filter: [
    (chain, size) => chain.filter((row) => row % (size + 1)),
    (rows, size) => rows.filter((row) => row % (size + 1)),
  ],
  flatMap: [
    (chain) => chain.flatMap((row) => [row, row + 1].slice(row % 3)),
    (rows) => rows.flatMap((row) => [row, row + 1].slice(row % 3)),
  ],
  take: [(chain, size) => chain.take(15 * size), (rows, size) => rows.slice(0, 15 * size)],
  skip: [(chain, size) => chain.skip(size), (rows, size) => rows.slice(size)],
  repeat: [(chain) => chain.repeat(2), (rows) => [...rows, ...rows]],
  cycle: [
    (chain, size) => chain.repeat().take(11 * size),
    (rows, size) => (rows.length ? range(11 * size).map((place) => rows[place % rows.length]) : []),
  ],
  concat: [(chain, size) => chain.concat(other(size)), (rows, size) => [...rows, ...range(9 * size)]],
  zip: [
    (chain, size) => chain.zip(other(size)).map(([a, b]) => a + b),
    (rows, size) => rows.slice(0, 9 * size).map((row, place) => row + place),
  ],
  pack: [
    (chain, size) =>
      chain
        .map((row) => [row])
        .pack(size)
        .flatMap((tokens) => tokens.values()),
    (rows) => rows,
  ],
};

const RANDOM = {
  shuffle: (chain) => chain.shuffle(),
  buffer: (chain, size) => chain.shuffle({ bufferSize: 5 * size }),
  noise: (chain) => chain.map((row, { rng }) => row + rng.int(0, 1000)),
  thin: (chain) => chain.filter((_, { rng }) => rng.random() < 0.8),
  mix: (chain, size) => Pipeline.mix([chain, other(size)], { weights: [size, 2] }),
  split: (chain) => chain.split([0.25, 0.75])[1],
  cache: (chain) => chain.cache(),
};

/** Steps after which the ranks have divided the rows for good. */
const DIVIDING = {
  rebatch: [(chain, size) => chain.batch(size).unbatch(), (rows) => rows],
  wholeBatches: [
    (chain, size) => chain.batch(size, { dropLast: true }).skip(1).unbatch(),
    (rows, size) => rows.slice(size, rows.length - (rows.length % size)),
  ],
  buckets: [
    (chain, size) =>
      chain
        .map((row) => [row])
        .bucketByLength({ boundaries: [2], batchSizes: size })
        .flatMap(({ batch }) => batch.data),
    (rows) => rows,
  ],
};

const MODELS = { ...MODELLED, ...DIVIDING };

function chainsOf(steps) {
  const step = fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.integer({ min: 1, max: 9 }));
  return fc.record({
    source: fc.constantFrom(...Object.keys(SOURCES)),
    length: fc.integer({ min: 0, max: 150 }),
    steps: fc.array(step, { maxLength: 5 }),
    batchSize: fc.option(fc.integer({ min: 1, max: 12 }), { freq: 3 }),
  });
}

export const modelledChains = chainsOf(MODELS);
export const anyChains = chainsOf({ ...MODELS, ...RANDOM });
export const undividedChains = chainsOf({ ...MODELLED, ...RANDOM });

export function build({ source, length, steps, batchSize }, options) {
  let chain = Pipeline.from(SOURCES[source](length), { seed: 7, ...options });
  for (const [name, size] of steps) {
    try {
      chain = (RANDOM[name] ?? MODELS[name][0])(chain, size);
    } catch (error) {
      // These three are refused on some chains.
      if (!(error instanceof OptionError && ["shuffle", "split", "cache"].includes(name))) throw error;
    }
  }
  return batchSize ? chain.batch(batchSize) : chain;
}

export function model({ length, steps, batchSize }) {
  const rows = steps.reduce((before, [name, size]) => MODELS[name][1](before, size), range(length));
  if (!batchSize) return rows;
  return range(Math.ceil(rows.length / batchSize)).map((number) =>
    rows.slice(number * batchSize, (number + 1) * batchSize),
  );
}
