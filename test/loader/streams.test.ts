import { ChainDataset, getWorkerInfo } from "batchmill";
import { describe, expect, test } from "vitest";
import {
  ascending,
  IN_PLACE,
  open,
  PROCESSES,
  range,
  read,
  readToError,
  sharedCounters,
  stored,
  THREADS,
} from "./reading.ts";

function* ten() {
  for (let item = 0; item < 10; item++) yield item;
}

describe.each([IN_PLACE, { numWorkers: 4 }, PROCESSES])("with %o", (workers) => {
  test("a stream of 10 items gives 10 items, in every epoch", async () => {
    const loader = open(ten, { batchSize: 4, ...workers });
    for (const _ of range(2)) expect(await read(loader)).toEqual([range(4), range(4, 4), [8, 9]]);
  });

  test("shards take turns in one order, and dropLast drops one tail", async () => {
    const stream = {
      shards: ["abc", "d", "efgh", "ij"],
      interleave: 2,
      async *open(letters) {
        yield* letters;
      },
    };
    const batches = await read(open(stream, { batchSize: 3, dropLast: true, ...workers }));
    expect(batches.map((batch) => batch.join(""))).toEqual(["adb", "ecf", "igj"]);
  });

  test("a stream's error comes after the batches before it", async () => {
    function* failing() {
      yield* [0, 1, 2, 3, 4];
      throw new RangeError("the line dropped");
    }
    const { batches, error } = await readToError(open(failing, { batchSize: 2, ...workers }));
    expect(batches).toEqual([range(2), range(2, 2)]);
    expect(error).toMatchObject({
      code: "STREAM_FAILED",
      index: 5,
      cause: new RangeError("the line dropped"),
    });
  });
});

test("length is the stream's estimate, or undefined", async () => {
  const estimated = open({ length: 7, [Symbol.iterator]: ten }, { batchSize: 2 });
  expect([estimated.length, (await read(estimated)).length, open(ten).length]).toEqual([4, 5, undefined]);
});

test("chained streams follow one another", async () => {
  const chain = new ChainDataset([ten, new Set([10, 11]), { shards: 2, open: (shard) => [12 + shard] }]);
  expect((await read(open(chain, { batchSize: 4, ...THREADS }))).flat()).toEqual(range(14));
});

test.each([0, 3])("a stream that splits itself runs in each of %i workers", async (numWorkers) => {
  const stream = {
    everyWorker: true,
    *[Symbol.iterator]() {
      const { id, numWorkers } = getWorkerInfo() ?? { id: 0, numWorkers: 1 };
      for (let item = id; item < 10; item += numWorkers) yield [item, id];
    },
  };
  const samples = await read(open(stream, { batchSize: null, numWorkers }));
  expect(samples).toEqual(range(10).map((item) => [item, item % (numWorkers || 1)]));
});

test("one shard feeds two ranks", async () => {
  const ofRank = (rank) =>
    read(open({ shards: 1, open: ten }, { batchSize: 5, shard: { rank, worldSize: 2 } }));
  expect([await ofRank(0), await ofRank(1)]).toEqual([[[0, 2, 4, 6, 8]], [[1, 3, 5, 7, 9]]]);
});

test("a generator object serves one epoch, and the next says why it cannot", async () => {
  const loader = open(ten(), { batchSize: 10, ...THREADS });
  expect(await read(loader)).toEqual([range(10)]);
  await expect(read(loader)).rejects.toThrow("can be read only once");
});

test.each([IN_PLACE, THREADS])("leaving the loop closes an endless stream: %o", async (workers) => {
  const closed = sharedCounters();
  function* endless() {
    try {
      for (;;) yield 1;
    } finally {
      closed[0]++;
    }
  }
  await read(open(endless, workers), 3);
  await expect.poll(() => closed[0], { timeout: 20_000 }).toBe(1);
});

test.each([IN_PLACE, THREADS])("an array that a source yields twice is untouched: %o", async (workers) => {
  const array = Float32Array.from(range(10_000));
  for (const batchSize of [1, null]) {
    function* twice() {
      yield* [array, array];
    }
    for (const source of [twice, twice(), [array, array]]) {
      const sums = [];
      for await (const batch of open(source, { batchSize, reuseBuffers: true, ...workers }))
        sums.push((batch.data ?? batch).reduce((sum, value) => sum + value));
      expect(sums).toEqual([49_995_000, 49_995_000]);
    }
  }
  expect([...array]).toEqual(range(10_000));
});

test.each([IN_PLACE, THREADS])("a stream with state hooks resumes without skipping: %o", async (workers) => {
  const reads = sharedCounters(20);
  const counting = () => ({
    shards: 2,
    open: (shard) => ({
      next: shard * 10,
      state() {
        return { next: this.next };
      },
      restore({ next }) {
        this.next = next;
      },
      *[Symbol.iterator]() {
        while (this.next < shard * 10 + 10) {
          reads[this.next]++;
          yield this.next++;
        }
      },
    }),
  });
  const first = open(counting(), { batchSize: 4, ...workers });
  const head = (await read(first, 3)).flat();
  await first.close();
  reads.fill(0);

  const second = open(counting(), { batchSize: 4, ...workers });
  second.restore(stored(first));
  expect(ascending([...head, ...(await read(second)).flat()])).toEqual(range(20));
  expect([...reads]).toEqual(range(20).map((item) => (head.includes(item) ? 0 : 1)));
});

test("a stream that has become shorter than its state is refused", async () => {
  const first = open(ten, { batchSize: 4 });
  await read(first, 2);
  const second = open(() => range(5), { batchSize: 4 });
  second.restore(stored(first));
  await expect(read(second)).rejects.toThrow("ends after 5 items, but 8 had been read");
});
