import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  BatchSampler,
  BucketBatchSampler,
  DistributedSampler,
  getWorkerInfo,
  padCollate,
  RandomSampler,
  SequentialSampler,
  Subset,
  TensorDataset,
  TorchGenerator,
  tensor,
} from "batchmill";
import { describe, expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import {
  ascending,
  IN_PLACE,
  open,
  PROCESSES,
  range,
  read,
  readToError,
  sharedCounters,
  THREADS,
} from "./reading.ts";

describe.each([IN_PLACE, THREADS, PROCESSES])("with %o", (workers) => {
  test("samples collate field by field, and the last batch is short", async () => {
    const dataset = {
      length: 3,
      get: (i) => ({ x: Float32Array.of(i, -i), id: BigInt(i), name: `n${i}`, pair: [i, i === 1] }),
    };
    const loader = open(dataset, { batchSize: 2, ...workers });
    const batches = [];
    for await (const batch of loader) batches.push(batch);
    const [{ x, id, name, pair }, last] = batches;
    expect([loader.length, batches.length, last.x.shape]).toEqual([2, 2, [1, 2]]);
    expect([x.dtype, id.dtype, pair[0].dtype, pair[1].dtype]).toEqual([
      "float32",
      "int64",
      "float64",
      "bool",
    ]);
    expect([[...x.data], [...id.data], name]).toEqual([
      [0, -0, 1, -1],
      [0n, 1n],
      ["n0", "n1"],
    ]);
  });

  test("a batch class from collate arrives as an instance", async () => {
    class Scaled {
      #values;
      constructor(values) {
        this.#values = tensor(values);
      }
      get total() {
        return this.#values.data.reduce((sum, value) => sum + value);
      }
    }
    const factor = 10;
    const collate = (samples) => new Scaled(samples.map((sample) => sample * factor));
    const batches = await read(open(range(4), { batchSize: 2, collate, ...workers }));
    expect(batches.map((batch) => [batch instanceof Scaled, batch.total])).toEqual([
      [true, 10],
      [true, 50],
    ]);
  });

  test("a shuffled part of a TensorDataset keeps each row with its label", async () => {
    const rows = new TensorDataset(tensor(Float32Array.from(range(60)), [20, 3]), Int32Array.from(range(20)));
    const batches = await read(
      open(new Subset(rows, range(10, 5)), { batchSize: 4, shuffle: true, ...workers }),
    );
    const labels = batches.flatMap(([, y]) => y);
    expect(ascending(labels)).toEqual(range(10, 5));
    expect(batches.flatMap(([x]) => x)).toEqual(labels.map((label) => range(3, 3 * label)));
  });
});

test("dropLast leaves out a short batch, and an empty dataset has no batches", async () => {
  const loader = open(range(5), { batchSize: 2, dropLast: true });
  expect([loader.length, ...(await read(loader))]).toEqual([2, [0, 1], [2, 3]]);
  expect(await read(open([], { shuffle: true, ...THREADS }))).toEqual([]);
});

test("batchSize: null yields the samples, through collate if there is one", async () => {
  expect(await read(open(["a", null, undefined], { batchSize: null, ...THREADS }))).toEqual([
    "a",
    null,
    undefined,
  ]);
  expect(await read(open([1, 2], { batchSize: null, collate: (sample) => -sample }))).toEqual([-1, -2]);
});

test("a schema decides the dtypes, and a sample that breaks it is named", async () => {
  const schema = { label: "int32" };
  const loader = open({ length: 3, schema, get: (i) => ({ label: i === 2 ? "two" : i }) }, { batchSize: 2 });
  const batches = loader[Symbol.asyncIterator]();
  expect((await batches.next()).value.label.data).toEqual(Int32Array.of(0, 1));
  await expect(batches.next()).rejects.toThrow(/sample 2 .*label/s);
});

test.each([IN_PLACE, THREADS])(
  "a ragged batch names the field, the shapes and the samples: %o",
  async (workers) => {
    const dataset = { length: 9, get: (i) => ({ tokens: new Int32Array(i === 7 ? 5 : 3) }) };
    const { error } = await readToError(open(dataset, { batchSize: 3, ...workers }));
    expect(error.code).toBe("RAGGED_BATCH");
    for (const part of ["tokens", "[3]", "[5]", "sample 6", "sample 7"])
      expect(error.message).toContain(part);
  },
);

test("bucketed batches are padded in the workers, within the token budget", async () => {
  const lengths = [5, 1, 2, 5, 1, 2, 1];
  const texts = lengths.map((length) => new Int32Array(length).fill(length));
  const batchSampler = new BucketBatchSampler(lengths, { maxTokens: 6 });
  const batches = await read(open(texts, { batchSampler, collate: padCollate(), ...THREADS }));
  expect(ascending(batches.flatMap((batch) => batch.lengths))).toEqual(ascending(lengths));
  expect(Math.max(...batches.map(({ batch }) => batch.flat().length))).toBeLessThanOrEqual(6);
});

describe("samplers", () => {
  test("keys need not be integers", async () => {
    const prices = new Map([
      ["tea", 2],
      ["jam", 3],
    ]);
    const sampler = new Set(["jam", "tea"]);
    const loader = open({ get: (key) => prices.get(key) }, { sampler, batchSize: 2, ...THREADS });
    expect([loader.length, ...(await read(loader))]).toEqual([1, [3, 2]]);
  });

  test("a generator function is called for each epoch", async () => {
    async function* sampler({ epoch }) {
      yield* [epoch, 4, 4];
    }
    const loader = open(range(5, 10), { sampler, batchSize: 3 });
    expect([loader.length, await read(loader), await read(loader)]).toEqual([
      undefined,
      [[10, 14, 14]],
      [[11, 14, 14]],
    ]);
  });

  test("a batch sampler may fill the same array again", async () => {
    function* batchSampler() {
      const batch = [0, 0];
      for (const index of range(4)) yield batch.fill(index);
    }
    expect(await read(open(range(4), { batchSampler, ...THREADS }))).toEqual(range(4).map((i) => [i, i]));
  });

  test("setEpoch on a DistributedSampler, as PyTorch programs call it, chooses the loader's epoch", async () => {
    const options = { numReplicas: 2, rank: 1, seed: 3 };
    const [alone, sampler] = range(2).map(() => new DistributedSampler(21, options));
    const loader = open(range(21), { sampler, batchSize: 4 });
    for (const each of [alone, sampler]) each.setEpoch(7);
    expect([loader.epoch, loader.length, (await read(loader)).flat()]).toEqual([7, 3, [...alone]]);
  });

  test("with shard, each rank takes a contiguous slice of a batch sampler's batches", async () => {
    const ofRank = (rank, length) =>
      open(range(length), {
        batchSampler: new BatchSampler(new SequentialSampler(length), { batchSize: 4 }),
        shard: { rank, worldSize: 2 },
      });
    expect(await read(ofRank(0, 8))).toEqual([range(2), range(2, 4)]);
    expect(await read(ofRank(1, 8))).toEqual([range(2, 2), range(2, 6)]);
    const { batches, error } = await readToError(ofRank(1, 7));
    expect(batches).toEqual([[2, 3]]);
    expect(error.message).toMatch(/batch 1 has 3 samples, which 2 ranks cannot share/);
  });

  testWithShared("a TorchGenerator gives the batches of PyTorch's loader, epoch after epoch", async () => {
    const { cases } = JSON.parse(readFileSync(sharedPath("reference/torch-orders.json"), "utf8"));
    expect(cases.length).toBeGreaterThan(0);
    for (const { seed, n, ...orders } of cases) {
      const loader = open(range(n), { batchSize: 4, shuffle: true, generator: new TorchGenerator(seed) });
      expect([await read(loader), await read(loader)]).toEqual(
        orders["DataLoader batchSize=4 shuffle, two epochs"],
      );
      const sampler = new RandomSampler(n, { generator: new TorchGenerator(seed) });
      expect((await read(open(range(n), { sampler }))).flat()).toEqual(orders.RandomSampler);
    }
  });
});

describe("reading", () => {
  test("getBatch is called once a batch, in place of get", async () => {
    const calls = [];
    const dataset = {
      length: 5,
      get: () => -1,
      async getBatch(indices) {
        calls.push(indices);
        return indices.map((index) => 2 * index);
      },
    };
    expect(await read(open(dataset, { batchSize: 3 }))).toEqual([
      [0, 2, 4],
      [6, 8],
    ]);
    expect(calls).toEqual([range(3), [3, 4]]);
  });

  test.each([
    [1, 0],
    [5, 0],
    [5, 1],
  ])(
    "concurrency %i bounds the calls in flight, across batches (%i workers)",
    async (concurrency, numWorkers) => {
      const most = sharedCounters();
      let inFlight = 0;
      const dataset = {
        length: 30,
        async get(index) {
          most[0] = Math.max(most[0], ++inFlight);
          // The first calls wait for each other, so that the limit is reached however slowly tasks arrive.
          do await sleep(index % 3);
          while (most[0] < concurrency);
          inFlight--;
          return index;
        },
      };
      expect((await read(open(dataset, { batchSize: 2, concurrency, numWorkers }))).flat()).toEqual(
        range(30),
      );
      expect(most[0]).toBe(concurrency);
    },
  );

  test("reading ahead stops at prefetchFactor batches a worker", async () => {
    const calls = sharedCounters();
    const dataset = { length: 1000, get: () => Atomics.add(calls, 0, 1) };
    const batches = open(dataset, { batchSize: 5, prefetchFactor: 3, ...THREADS })[Symbol.asyncIterator]();
    await batches.next();
    await expect.poll(() => calls[0], { timeout: 20_000 }).toBe(5 * (1 + 2 * 3));
    await sleep(100);
    expect(calls[0]).toBe(5 * (1 + 2 * 3));
  });

  test("with inOrder: false, the other workers' batches pass a slow one", async () => {
    const release = sharedCounters();
    const dataset = {
      length: 40,
      get(index) {
        if (index === 0) Atomics.wait(release, 0, 0);
        return index;
      },
    };
    const seen = [];
    for await (const index of open(dataset, { batchSize: null, inOrder: false, ...THREADS })) {
      if (seen.push(index) !== 30) continue;
      Atomics.store(release, 0, 1);
      Atomics.notify(release, 0);
    }
    expect(seen.indexOf(0)).toBeGreaterThanOrEqual(30);
    expect(ascending(seen)).toEqual(range(40));
  });

  test("toDevice runs on this thread, one batch ahead of the loop", async () => {
    const events = [];
    async function toDevice(batch) {
      events.push(`copy ${batch}`);
      return `device ${batch}`;
    }
    for await (const batch of open(range(3), { batchSize: null, toDevice })) {
      await sleep(5);
      events.push(batch);
    }
    expect(events).toEqual(["copy 0", "copy 1", "device 0", "copy 2", "device 1", "device 2"]);
  });

  test("stats() names the stage that the loop waits for", async () => {
    // The stage under test is the only one that takes any time to speak of.
    const bottleneckWith = async ({ get = (index) => index, step, ...options }) => {
      const loader = open({ length: 4, get }, { batchSize: 2, ...options });
      for await (const _ of loader) await step?.();
      expect(loader.stats()).toMatchObject({ batches: 2, samples: 4, skipped: 0 });
      return loader.stats().bottleneck;
    };
    const slow = () => sleep(150, 0);
    expect(await bottleneckWith({ get: slow })).toBe("load");
    expect(await bottleneckWith({ collate: slow })).toBe("collate");
    expect(await bottleneckWith({ toDevice: slow })).toBe("toDevice");
    expect(await bottleneckWith({ step: () => sleep(700) })).toBe("consumer");
  });
});

describe("workers", () => {
  test.each([THREADS, PROCESSES])(
    "getWorkerInfo() tells each worker its id and its own seed: %o",
    async (workers) => {
      const dataset = { length: 8, get: () => ({ ...getWorkerInfo() }) };
      const infos = await read(open(dataset, { batchSize: null, ...workers }));
      expect(new Set(infos.map(({ id, numWorkers }) => `${id} of ${numWorkers}`))).toEqual(
        new Set(["0 of 2", "1 of 2"]),
      );
      expect(new Set(infos.map(({ seed }) => seed)).size).toBe(2);
      expect(getWorkerInfo()).toBeUndefined();
    },
  );

  test.each([
    [true, 1],
    [false, 3],
  ])("persistentWorkers: %s starts %i workers in three epochs", async (persistentWorkers, expected) => {
    const starts = sharedCounters();
    const loader = open(range(2), {
      numWorkers: 1,
      persistentWorkers,
      workerInit: () => Atomics.add(starts, 0, 1),
    });
    for (const _ of range(3)) expect(await read(loader)).toEqual([[0], [1]]);
    expect(starts[0]).toBe(expected);
  });
});
