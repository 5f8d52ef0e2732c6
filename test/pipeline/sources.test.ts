import { join } from "node:path";
import { pathToFileURL } from "node:url";
import {
  DataLoader,
  DistributedSampler,
  END_OF_EPOCH,
  externalSource,
  fromModule,
  Pipeline,
  RandomSampler,
  SequentialSampler,
  TensorDataset,
  TorchGenerator,
  tensor,
} from "batchmill";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import {
  closing,
  collect,
  counting,
  failureOf,
  range,
  read,
  readToFailure,
  resumed,
  sorted,
} from "./reading.ts";

const pairs = range(4).map((number) => [number, `n${number}`]);

describe("kinds of source", () => {
  test.each([
    ["an array", range(5)],
    ["an indexed dataset", { length: 5, get: async (index) => index }],
    ["an iterable", new Set(range(5))],
    ["a generator function", counting(5)],
    [
      "an async generator function",
      async function* () {
        yield* range(5);
      },
    ],
    [
      "a sharded stream",
      {
        shards: [
          [0, 2, 4],
          [1, 3],
        ],
        open: (shard) => shard,
      },
    ],
  ])("%s is read in order, in every epoch", async (_, source) => {
    const pipeline = Pipeline.from(source);
    expect([await read(pipeline), await read(pipeline)]).toEqual([range(5), range(5)]);
  });

  test("a generator object is read once, even with workers, and inspection leaves it alone", async () => {
    const pipeline = closing(Pipeline.from(counting(3)(), { numWorkers: 1 }).map((number) => -number - 1));
    await expect(pipeline.count()).rejects.toThrow(/would use up its source/);
    expect(await read(pipeline)).toEqual([-1, -2, -3]);
    await expect(read(pipeline)).rejects.toThrow(/only once/);
  });

  test("samples, lists of samples and finished batches give the same batches", async () => {
    const columns = ["id", "name"];
    const lists = [pairs.slice(0, 3), pairs.slice(3)];
    const finished = lists.map((list) => [tensor(list.map(([id]) => id)), list.map(([, name]) => name)]);
    const expected = [
      { id: [0, 1, 2], name: ["n0", "n1", "n2"] },
      { id: [3], name: ["n3"] },
    ];
    expect(await read(Pipeline.from(pairs, { columns }).batch(3))).toEqual(expected);
    expect(await read(Pipeline.from(lists, { columns, yields: "lists" }))).toEqual(expected);
    expect(await read(Pipeline.from(finished, { columns, yields: "batches" }))).toEqual(expected);
    expect((await failureOf(Pipeline.from([1], { yields: "lists" }))).message).toMatch(/an array of rows/);
  });

  test("a TensorDataset gives a DataLoader's batches for the same seed", async () => {
    const dataset = new TensorDataset(tensor(range(600), [300, 2]));
    const loader = new DataLoader(dataset, { seed: 4, shuffle: true, batchSize: 32 });
    expect(await read(Pipeline.from(dataset, { seed: 4 }).shuffle().batch(32))).toEqual(await read(loader));
  });

  test("a source from a module is built for the workers", async () => {
    const folder = scratchFolder({ "source.mjs": "export default () => [3, 1, 2];" });
    const source = fromModule(pathToFileURL(join(folder, "source.mjs")), "default");
    const pipeline = closing(Pipeline.from(source, { numWorkers: 1 }).batch(2));
    expect(await pipeline.count()).toBe(2);
    expect(await read(pipeline)).toEqual([[3, 1], [2]]);
  });
});

describe("externalSource", () => {
  const untilFive = ({ index }) => (index < 5 ? index : END_OF_EPOCH);

  test("a callback's END_OF_EPOCH ends its own part of the chain", async () => {
    const chain = Pipeline.from(externalSource(untilFive))
      .repeat(2)
      .concat(Pipeline.from([9]))
      .batch(4);
    expect(await read(chain)).toEqual([
      [0, 1, 2, 3],
      [4, 0, 1, 2],
      [3, 4, 9],
    ]);
  });

  test("a callback that ends before its length is counted, zipped and batched as it is", async () => {
    const short = Pipeline.from(externalSource(untilFive, { length: 8 }));
    expect(await short.count()).toBe(5);
    expect(await read(short.batch(2, { dropLast: true }))).toEqual([
      [0, 1],
      [2, 3],
    ]);
    expect(await read(short.zip(Pipeline.from(range(8))))).toEqual(
      range(5).map((number) => [number, number]),
    );
  });

  test("a callback with a length shuffles globally", async () => {
    const rows = await read(
      Pipeline.from(
        externalSource(({ index }) => index, { length: 20 }),
        { seed: 0 },
      ).shuffle(),
    );
    expect(rows).not.toEqual(range(20));
    expect(sorted(rows)).toEqual(range(20));
  });

  test("a filter does not repeat the callback's draws", async () => {
    const draws = externalSource(({ index, rng }) => (index < 20 ? rng.random() : END_OF_EPOCH));
    expect(await read(Pipeline.from(draws).filter((drawn, { rng }) => drawn === rng.random()))).toEqual([]);
  });

  test("finished batches and quiet cycling carry over", async () => {
    const batches = externalSource([tensor([1, 2]), tensor([3])], { batch: true, cycle: "quiet" });
    const rows = Pipeline.from(batches).unbatch();
    expect(await read(rows.take(7))).toEqual([1, 2, 3, 1, 2, 3, 1]);
    expect(await rows.count()).toBe(Number.POSITIVE_INFINITY);
  });
});

describe("columns and schemas", () => {
  test("columns name a tuple's fields, and one column names a bare value", async () => {
    expect(await read(Pipeline.from(pairs, { columns: ["id", "name"] }), 1)).toEqual([{ id: 0, name: "n0" }]);
    expect(await read(Pipeline.from([7, [8], [1, 2]], { columns: ["x"] }))).toEqual([
      { x: 7 },
      { x: 8 },
      { x: [1, 2] },
    ]);
  });

  test.each([[["int32", "string"]], [{ id: "int32", name: "string" }]])(
    "the schema %j gives batches their dtypes",
    async (schema) => {
      const batches = Pipeline.from(pairs, { columns: ["id", "name"], schema }).batch(2);
      expect(await batches.outputTypes()).toEqual({ id: "int32", name: "string" });
    },
  );

  const text = '{ "größe": { "dtype": "uint8", "shape": [2] } }\r\n';
  test.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-8 with a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
  ])("a schema is read from a file in %s", async (_, bytes) => {
    const path = join(scratchFolder({ "schema.json": bytes }), "schema.json");
    for (const schema of [path, pathToFileURL(path)]) {
      const [{ größe }] = await collect(Pipeline.from([{ größe: [1, 2] }], { schema }).batch(1));
      expect([größe.dtype, größe.shape]).toEqual(["uint8", [1, 2]]);
    }
  });

  test.each(["{ x: 1 }", '{ "x": "int33" }', ""])(
    "the schema file %j is refused by name",
    async (contents) => {
      const schema = join(scratchFolder({ "bad.json": contents }), "bad.json");
      expect(await failureOf(Pipeline.from([1], { schema }))).toMatchObject({
        code: "BAD_SCHEMA_FILE",
        message: expect.stringContaining("bad.json"),
      });
    },
  );

  test.each([
    ["WRONG_COLUMN_COUNT", { columns: ["a", "b"] }, [1, 2, 3]],
    ["SCHEMA_MISMATCH", { schema: ["int32", "int32"] }, [1, "two"]],
    ["ROW_TOO_LARGE", { maxRowBytes: 16 }, [1, new Uint8Array(9)]],
    ["ROW_TOO_LARGE", { maxRowBytes: 16 }, [1, "ééééé"]],
  ])("a bad row raises %s after the rows before it, or is skipped", async (code, options, bad) => {
    const source = [[1, 2], bad, [3, 4]];
    const { rows, error } = await readToFailure(Pipeline.from(source, options));
    expect([rows.length, error.name, error.index, error.cause.code]).toEqual([1, "SampleError", 1, code]);
    expect(await read(Pipeline.from(source, { ...options, onError: "skip" }).tuples())).toEqual([
      [1, 2],
      [3, 4],
    ]);
  });
});

describe("choosing rows", () => {
  test("shuffle gives a new permutation each epoch", async () => {
    const pipeline = Pipeline.from(range(30), { shuffle: true, seed: 1 });
    const [first, second] = [await read(pipeline), await read(pipeline)];
    expect(first).not.toEqual(second);
    expect([sorted(first), sorted(second)]).toEqual([range(30), range(30)]);
  });

  test("numSamples takes the first rows, and with shuffle draws with replacement", async () => {
    expect(await read(Pipeline.from(range(9), { numSamples: 3 }))).toEqual(range(3));
    expect(await read(Pipeline.from(counting(9), { numSamples: 3 }))).toEqual(range(3));
    expect(await read(Pipeline.from(range(2), { numSamples: 3 }))).toEqual(range(2));
    const drawn = await read(Pipeline.from(range(50), { numSamples: 50, shuffle: true, seed: 0 }));
    expect(drawn).toHaveLength(50);
    expect(new Set(drawn).size).toBeLessThan(45);
  });

  test("with shard, numSamples counts for each rank", async () => {
    const pipeline = Pipeline.from(range(20), { numSamples: 3, shard: { rank: 1, worldSize: 2 } });
    expect([pipeline.length, await read(pipeline)]).toEqual([3, [1, 3, 5]]);
  });

  test.each([
    ["a list", [4, 0, 4]],
    ["a typed array", Int32Array.of(4, 0, 4)],
    ["an iterable", { [Symbol.iterator]: () => [4, 0, 4].values() }],
    ["a function", () => [4, 0, 4]],
  ])("a sampler may be %s", async (_, sampler) => {
    expect(await read(Pipeline.from([..."abcde"], { sampler }))).toEqual([..."eae"]);
  });

  test("a sampler's index out of range is refused", async () => {
    expect((await failureOf(Pipeline.from(range(3), { sampler: [3] }))).message).toMatch(
      /from 0 to 2, but is 3/,
    );
  });

  test("a child sampler chooses among its parent's rows, and useSampler replaces both", async () => {
    const parent = Pipeline.from([..."abcde"], { sampler: [4, 3, 2] }).map((letter) => letter.toUpperCase());
    const child = parent.addSampler([2, 0]);
    expect(await read(child)).toEqual([..."CE"]);
    expect(await read(child.addSampler(() => [1]).addSampler([0, 0]))).toEqual([..."EE"]);
    expect(await read(child.useSampler([1]))).toEqual(["B"]);
    expect(await read(parent)).toEqual([..."EDC"]);
  });

  test("a DistributedSampler divides the rows once", async () => {
    const sampler = () => new DistributedSampler(9, { numReplicas: 2, rank: 1, seed: 5 });
    expect((await read(Pipeline.from(range(9), { sampler: sampler() }).batch(2))).flat()).toEqual([
      ...sampler(),
    ]);
  });

  test("a sampler with its own seed gives a new order in each repeat", async () => {
    const sampler = () => new RandomSampler(20, { seed: 5 });
    const [first, second] = await read(Pipeline.from(range(20), { sampler: sampler() }).repeat(2).batch(20));
    expect(first).toEqual([...sampler()]);
    expect(second).not.toEqual(first);
  });

  test("a TorchGenerator's orders come in turn, through inspection and a resume", async () => {
    const sampler = () => new RandomSampler(10, { generator: new TorchGenerator(3) });
    const alone = sampler();
    const expected = range(3).flatMap(() => [...alone]);
    const make = () => Pipeline.from(range(10), { sampler: sampler() }).repeat(3);
    const pipeline = make();
    await pipeline.outputShapes();
    const head = await read(pipeline, 25);
    expect([...head, ...(await read(resumed(make(), pipeline.state())))]).toEqual(expected);
  });

  test("a sampler of fixed order may come before a split", async () => {
    const [, rest] = Pipeline.from(range(4), { sampler: new SequentialSampler(4) }).split([1, 3], {
      randomize: false,
    });
    expect(await read(rest)).toEqual([1, 2, 3]);
  });
});

test.each([
  [{ sampler: [0], shuffle: true }, /shuffle .* cannot be used with sampler/],
  [{ sampler: [0], shard: { rank: 0, worldSize: 2 } }, /shard .* cannot be used with sampler/],
  [{ shard: { rank: 0 } }, /shard.worldSize must be/],
  [{ shard: { worldSize: 2 } }, /shard.rank must be/],
  [{ shard: { rank: 2, worldSize: 2 } }, /from 0 to 1/],
  [{ sampler: 3 }, /sampler must be an iterable/],
  [{ columns: ["a", "a"] }, /different column names/],
  [{ columns: ["a", "b"], schema: ["int32"] }, /expected 2 columns/],
  [{ schema: "int33" }, /int33/],
  [{ numSamples: 0 }, /numSamples must be/],
  [{ maxRowBytes: -1 }, /maxRowBytes must be/],
  [{ yields: "rows" }, /yields must be one of/],
  [{ numWorkers: -1 }, /numWorkers must be/],
  [{ num_samples: 1 }, /Did you mean numSamples/],
  [null, /options must be an object/],
])("the options %j are refused at once", (options, message) => {
  expect(() => Pipeline.from(range(3), options)).toThrow(message);
});

test("a source that does not fit is refused at once", () => {
  expect(() => Pipeline.from(Promise.resolve([]))).toThrow(/await it first/);
  expect(() => Pipeline.from(counting(3), { sampler: [0] })).toThrow(/needs an indexed dataset/);
  expect(() => Pipeline.from(counting(3), { shuffle: true })).toThrow(/bufferSize/);
});
