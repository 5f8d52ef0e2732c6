import {
  ChainDataset,
  ConcatDataset,
  defaultCollate,
  randomSplit,
  Subset,
  sampleContext,
  Tensor,
  TensorDataset,
  tensor,
} from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { gatherOf, getSample } from "../../src/datasets/dataset.ts";
import { ARRAY_TYPES, DTYPES } from "../../src/tensor/dtype.ts";
import { takesSlot } from "../../src/tensor/slot.ts";

const range = (length) => Array.from({ length }, (_, index) => index);
const all = (dataset) => range(dataset.length).map((index) => dataset.get(index));
const dirty = (dtype, length) =>
  new ARRAY_TYPES[dtype](new Uint8Array(8 * length).fill(77).buffer, 0, length);

test("a TensorDataset gives rows, as a tuple or by name", () => {
  const [x, y] = [
    tensor([
      [1, 2],
      [3, 4],
    ]),
    Int32Array.of(7, 8),
  ];
  expect(new TensorDataset(x, y).get(1).map((row) => row.toArray())).toEqual([[3, 4], 8]);
  expect(new TensorDataset({ x, y }).get(0).y.item()).toBe(7);
});

test("a bulk gather equals collating the samples, through subsets and concatenations too", async () => {
  const widths = fc.constantFrom(0, 1, 2, 3, 4, 33, 130, 600);
  const picks = fc.array(fc.nat(1000), { minLength: 1 });
  const property = fc.property(
    fc.constantFrom(...DTYPES),
    widths,
    fc.boolean(),
    picks,
    (dtype, width, named, picks) => {
      const make = (rows, from) => {
        const values = range(rows * width + 1).map((at) => (from + at) % (dtype === "bool" ? 2 : 127));
        const { data } = tensor(values, undefined, dtype);
        const x = new Tensor(data.subarray(1), [rows, width], dtype);
        const y = Int32Array.from(range(rows), (row) => from + row);
        return named ? new TensorDataset({ x, y }) : new TensorDataset(x, y);
      };
      const joined = new ConcatDataset([make(3, 0), make(0, 0), new Subset(make(5, 11), [4, 0, 2])]);
      for (const dataset of [make(4, 0), joined, new Subset(joined, [5, 1, 3])]) {
        const indices = picks.map((pick) => pick % dataset.length);
        expect(gatherOf(dataset)(indices, dirty)).toEqual(
          defaultCollate(indices.map((index) => dataset.get(index))),
        );
      }
    },
  );
  await fc.assert(property, { seed: 1 });
});

test("a gather refuses a bad index, and is not offered for parts that do not stack", () => {
  const bytes = new TensorDataset(new Uint8Array(2));
  expect(() => gatherOf(bytes)([0, 2], dirty)).toThrow("below the length, 2, but is 2");
  expect(
    gatherOf(new ConcatDataset([bytes, new TensorDataset(new Int8Array(2))]))([0, 2], dirty),
  ).toBeUndefined();
  expect(gatherOf(new ConcatDataset([bytes, [1]]))).toBeUndefined();
});

test("subsets and concatenations find their samples", () => {
  expect(all(new Subset([..."abcd"], [3, 0, 3]))).toEqual([..."dad"]);
  expect(all(new ConcatDataset([[], [..."ab"], [], [..."c"], []]))).toEqual([..."abc"]);
  expect(all(new Subset({ length: 2, get: (key) => key.toUpperCase() }, ["x"]))).toEqual(["X"]);
});

const source = (name) => ({
  length: 3,
  schema: "string",
  get: takesSlot((_index, context, slot) => [context, slot]),
  getBatch: async (indices) => indices.map((index) => name + index),
  describe: (index) => `${name}${index}.jpg`,
});

test("wrappers pass on the schema, the names, bulk reads, the context and the slot", async () => {
  const wrapped = new Subset(new ConcatDataset([source("a"), source("b")]), [4, 0, 5, 2]);
  const [context, slot] = [sampleContext(), { allocate: dirty }];
  expect([wrapped.schema, wrapped.describe(0)]).toEqual(["string", "b1.jpg"]);
  expect(await wrapped.getBatch([0, 1, 2, 3], context)).toEqual(["b1", "a0", "b2", "a2"]);
  expect(getSample(wrapped, 0, context, slot)).toEqual([context, slot]);
  const mixed = new ConcatDataset([source("a"), ["b"]]);
  expect([mixed.schema, mixed.getBatch]).toEqual([undefined, undefined]);
});

test("a subclass's own get is never bypassed", () => {
  class Lengths extends Subset {
    get(index) {
      return super.get(index).length;
    }
  }
  const subset = new Lengths(source("a"), [0]);
  expect([subset.getBatch, subset.schema]).toEqual([undefined, undefined]);
  expect(gatherOf(new Lengths(new TensorDataset(new Uint8Array(1)), [0]))).toBeUndefined();
});

test("a split holds each sample once, and its seed fixes it", () => {
  const split = (options) => randomSplit(range(300), [200, 0, 100], options).map(all);
  expect(split({ seed: 1 }).map(({ length }) => length)).toEqual([200, 0, 100]);
  expect(
    split({ seed: 1 })
      .flat()
      .sort((a, b) => a - b),
  ).toEqual(range(300));
  expect(split({ seed: 1 })).toEqual(split({ seed: 1 }));
  expect(split({ seed: 2 })).not.toEqual(split({ seed: 1 }));
  expect(split()).not.toEqual(split());
});

test("fractions round down, and the first parts get what is left", () => {
  expect(randomSplit(range(11), [0.7, 0.2, 0.1]).map(({ length }) => length)).toEqual([8, 2, 1]);
});

test("a chain opens its streams, and their shards, in sequence", () => {
  const sharded = (shards) => ({ shards, length: 2, open: (shard) => [`s${shard}`] });
  const chain = new ChainDataset([
    ["a"],
    ({ epoch }) => [`e${epoch}`],
    sharded(0),
    sharded(2),
    sharded(["x"]),
  ]);
  const samples = range(chain.shards).flatMap((shard) => chain.open(shard, sampleContext({ epoch: 3 })));
  expect([samples, chain.length]).toEqual([["a", "e3", "s0", "s1", "sx"], undefined]);
  expect(new ChainDataset([["a"], sharded(2)]).length).toBe(3);
});

test.each([
  ['"x" has 2 rows, but "y" has 3', () => new TensorDataset({ x: new Int8Array(2), y: new Int8Array(3) })],
  ["tensor 0 must be a typed array", () => new TensorDataset([1, 2])],
  ["at least one tensor", () => new TensorDataset()],
  [
    "indices[1] must be an integer of at least 0 and below the dataset's length, 1",
    () => new Subset(["a"], [0, 1]),
  ],
  ["but is -2", () => new ConcatDataset([["a"]]).get(-2)],
  ["datasets[1]: the dataset must be", () => new ConcatDataset([[], new Set()])],
  ["[1, 1] sums to 2", () => randomSplit(range(3), [1, 1])],
  ["sizes[1] must be a finite number of at least 0", () => randomSplit(range(3), [4, -1])],
  ["streams[0] must be a stream", () => new ChainDataset([source("a")])],
  ["has everyWorker", () => new ChainDataset([Object.assign(new Set(), { everyWorker: true })])],
])("bad arguments fail at once: %s", (message, make) => {
  expect(make).toThrow(message);
});
