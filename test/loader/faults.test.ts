import { SampleError } from "batchmill";
import { describe, expect, test } from "vitest";
import { IN_PLACE, open, PROCESSES, range, read, readToError, stored, THREADS } from "./reading.ts";

const failingAt = (length, ...bad) => ({
  length,
  describe: (index) => `row-${index}.txt`,
  get: function parseRow(index) {
    if (bad.includes(index)) throw Object.assign(new TypeError("not a row"), { line: 12 });
    return index;
  },
});

describe.each([IN_PLACE, THREADS, PROCESSES])("with %o", (workers) => {
  test("an error arrives at its place, with the index, the cause and the user's stack", async () => {
    const { batches, error } = await readToError(open(failingAt(20, 5, 9), { batchSize: 2, ...workers }));
    expect(batches.flat()).toEqual(range(4));
    expect(error).toBeInstanceOf(SampleError);
    expect(error).toMatchObject({ code: "SAMPLE_FAILED", index: 5, cause: { line: 12 } });
    expect(error.cause).toBeInstanceOf(TypeError);
    expect(error.message).toMatch(/^sample 5 \(row-5.txt\) could not be loaded: not a row\n.*onError/);
    expect(error.stack).toContain("parseRow");
  });

  test("skipped samples are counted, and a batch left empty is not delivered", async () => {
    const loader = open(failingAt(8, 1, 4, 5), { batchSize: 2, onError: "skip", ...workers });
    expect(await read(loader)).toEqual([[0], [2, 3], [6, 7]]);
    expect(loader.stats()).toMatchObject({ skipped: 3, samples: 5 });
  });

  test("a get that never returns times out, naming the indices, and the next epoch runs", async () => {
    const get = (index, { epoch }) => (index === 13 && epoch === 0 ? new Promise(() => {}) : index);
    const loader = open(
      { length: 4, get },
      { sampler: range(4, 10), batchSize: 2, timeoutMs: 1500, ...workers },
    );
    const { batches, error } = await readToError(loader);
    expect([batches, error.code]).toEqual([[[10, 11]], "TIMEOUT"]);
    expect(error.message).toContain("samples 12, 13");
    expect((await read(loader)).flat()).toEqual(range(4, 10));
  });
});

describe.each([THREADS, PROCESSES])("with %o", (workers) => {
  const spinning = {
    length: 6,
    get(index) {
      while (index === 3);
      return index;
    },
  };

  test("timeoutMs ends a spinning worker", async () => {
    const loader = open(spinning, { timeoutMs: 1500, ...workers });
    const { batches, error } = await readToError(loader);
    expect([batches.flat(), error.code]).toEqual([range(3), "TIMEOUT"]);
    expect(error.message).toContain("of samples 3");
  });

  test("close() returns while a worker spins, and the waiting loop is told", async () => {
    const loader = open(spinning, workers);
    const reading = readToError(loader);
    await expect.poll(() => loader.stats().batches, { timeout: 20_000 }).toBe(3);
    await loader.close();
    expect((await reading).error.code).toBe("LOADER_CLOSED");
  });

  test("a workerInit that throws fails the loop with its cause", async () => {
    function workerInit() {
      throw new Error("no licence");
    }
    const { error } = await readToError(open(range(3), { workerInit, ...workers }));
    expect(error).toMatchObject({ code: "WORKER_START_FAILED", cause: { message: "no licence" } });
  });
});

test("an onError function sees each error in order, and ends the epoch by throwing", async () => {
  const seen = [];
  function onError(error) {
    if (seen.push(error.index) === 3) throw new Error("too many");
  }
  const { batches, error } = await readToError(
    open(failingAt(9, 0, 3, 7), { batchSize: 3, onError, ...THREADS }),
  );
  expect([batches.flat(), seen, error.message]).toEqual([[1, 2, 4, 5], [0, 3, 7], "too many"]);
});

test("skips never leave ranks with unequal numbers of batches", async () => {
  // Rank 1 loses the whole of step 0, and both lose the whole of step 2.
  const dataset = failingAt(16, 1, 3, 8, 9, 10, 11);
  const ofRank = (rank) =>
    read(open(dataset, { batchSize: 2, onError: "skip", shard: { rank, worldSize: 2 } }));
  expect(await ofRank(0)).toEqual([
    [0, 2],
    [4, 6],
    [12, 14],
  ]);
  expect(await ofRank(1)).toEqual([[0], [5, 7], [13, 15]]);
});

test("a getBatch that throws is traced to the sample at fault", async () => {
  const { get } = failingAt(6, 4);
  const dataset = { length: 6, get, getBatch: (indices) => indices.map(get) };
  expect((await readToError(open(dataset, { batchSize: 3 }))).error.index).toBe(4);
  expect((await read(open(dataset, { batchSize: 3, onError: "skip" }))).flat()).toEqual([0, 1, 2, 3, 5]);
});

test("after an error, the state resumes at the batch that failed", async () => {
  const broken = open(failingAt(6, 3), { batchSize: 2 });
  await readToError(broken);
  const mended = open(failingAt(6), { batchSize: 2 });
  mended.restore(stored(broken));
  expect((await read(mended)).flat()).toEqual([2, 3, 4, 5]);
});

test("a thrown value that cannot travel still arrives as text", async () => {
  function get() {
    throw Object.assign(new Error("the pool is empty"), { code: "EPOOL", pending: new Promise(() => {}) });
  }
  const { error } = await readToError(open({ length: 1, get }, THREADS));
  expect(error.cause).toMatchObject({ message: "the pool is empty", code: "EPOOL" });
});

test("a dataset that cannot travel fails before the first batch, with its path", async () => {
  const cache = new WeakRef({});
  const { batches, error } = await readToError(open({ length: 1, get: () => cache.deref() }, THREADS));
  expect(batches).toEqual([]);
  expect(error.message).toMatch(/dataset\.get → captured "cache".* WeakRef.*perWorker/s);
});

test("aborting the signal throws its reason in the loop, and aborts the samples' signal", async () => {
  const controller = new AbortController();
  let sampleSignal = null;
  function get(index, { signal }) {
    if (index === 0) return index;
    sampleSignal = signal;
    controller.abort(new Error("enough"));
    return new Promise(() => {});
  }
  const { batches, error } = await readToError(open({ length: 3, get }, { signal: controller.signal }));
  expect([batches, error.message, sampleSignal.aborted]).toEqual([[[0]], "enough", true]);
});
