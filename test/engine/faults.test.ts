import { DataLoader, externalSource, getWorkerInfo, Pipeline, tensor } from "batchmill";
import { jsonLinesStream } from "batchmill/formats";
import { expect, onTestFinished, test, vi } from "vitest";
import { open, sharedCounters } from "../loader/reading.ts";
import { failureOf, range, read, readToFailure, resumed } from "../pipeline/reading.ts";
import { scratchFolder } from "../support/scratch.ts";

const reset = () => Object.assign(new Error("connection reset"), { code: "ECONNRESET" });

const failing = (length, fault) => ({
  length,
  get(index) {
    const error = fault(index);
    if (error) throw error;
    return index;
  },
});

function warnings() {
  const spy = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.map(([, { code }]) => code);
}

const CHAINS = {
  "a loader": (source, options) => new DataLoader(source, { ...options, batchSize: 10 }),
  "a filter": (source, options) =>
    Pipeline.from(source, options)
      .filter(() => true)
      .batch(10),
  lanes: (source, options) =>
    Pipeline.from(source, { ...options, lanes: 2 })
      .filter(() => true)
      .batch(10),
};

test.each(Object.entries(CHAINS))(
  "%s: an outage is not skipped, and the state resumes there",
  async (_, chain) => {
    let down = true;
    let failed = 0;
    const make = (onError) =>
      chain(
        failing(300, (index) => down && index >= 95 && ++failed && reset()),
        { seed: 0, onError },
      );
    const loader = make("skip");
    const { rows, error } = await readToFailure(loader);
    expect([error.cause.code, failed <= 2]).toEqual(["ECONNRESET", true]);
    expect(error.message).not.toMatch(/onError/);
    expect((await read(make(() => {}))).flat()).toEqual(range(95));
    down = false;
    expect([...rows, ...(await read(resumed(make("skip"), loader.state())))]).toEqual(
      await read(make("skip")),
    );
  },
);

test("before a filter, a row that fails once is tried again", async () => {
  let attempts = 0;
  const source = failing(50, (index) => index === 3 && attempts++ === 0 && new Error("try again"));
  expect((await read(CHAINS["a filter"](source, { onError: "skip" }))).flat()).toEqual(range(50));
});

test.each([[{}], [{ lanes: 1 }]])("a resume that would skip other rows is refused: %j", async (options) => {
  const make = (bad) =>
    Pipeline.from(
      failing(200, (index) => index === bad && "bad"),
      { seed: 0, onError() {}, ...options },
    )
      .filter(() => true)
      .shuffle({ bufferSize: 40 });
  const pipeline = make(5);
  const head = await read(pipeline, 20);
  for (const bad of [6, -1])
    expect((await failureOf(resumed(make(bad), pipeline.state()))).code).toBe("STATE_MISMATCH");
  expect([...head, ...(await read(resumed(make(5), pipeline.state())))]).toEqual(await read(make(5)));
});

test.each(Object.entries(CHAINS))(
  "%s: skipping warns once, and skipping everything is an error",
  async (_, chain) => {
    const codes = warnings();
    await read(
      chain(
        failing(30, (index) => index % 2 && "odd"),
        { onError: "skip" },
      ),
    );
    expect(codes()).toEqual(["SAMPLE_SKIPPED"]);
    const error = await failureOf(
      chain(
        failing(30, () => "a bug"),
        { onError: "skip" },
      ),
    );
    expect([error.code, error.cause]).toEqual(["ALL_SAMPLES_FAILED", "a bug"]);
  },
);

test.each([[{}], [{ lanes: 2 }]])(
  "a state is checked against its files behind a buffer: %j",
  async (options) => {
    const lines = (count) => range(count).join("\n");
    const folders = [
      { "a.jsonl": lines(90) },
      { "a.jsonl": lines(90) },
      { "b.jsonl": lines(90) },
      { "a.jsonl": lines(95) },
    ];
    const [saved, moved, ...others] = folders.map((files) =>
      Pipeline.from(jsonLinesStream(scratchFolder(files)), { seed: 0, ...options }).shuffle({
        bufferSize: 9,
      }),
    );
    await read(saved, 30);
    expect(await read(resumed(moved, saved.state()))).toHaveLength(60);
    for (const other of others)
      expect((await failureOf(resumed(other, saved.state()))).code).toBe("STATE_MISMATCH");
  },
);

test("with processes and reuseBuffers, only a batch that was given back is stale", async () => {
  const loader = open(
    { length: 64, get: (index) => index },
    {
      batchSize: 4,
      numWorkers: 1,
      workerType: "process",
      reuseBuffers: true,
      toDevice: async (batch) => batch,
    },
  );
  const batches = [];
  for await (const batch of loader) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(batch.data[0]).toBe(4 * (batches.push(batch) - 1));
  }
  expect(() => batches[0].data).toThrow(expect.objectContaining({ code: "STALE_TENSOR" }));
});

test("a source that refills its buffer corrupts nothing", async () => {
  const buffer = Buffer.alloc(1);
  const fill = (number) => ({ x: tensor(new Uint8Array(buffer.fill(number).buffer), [1]), bytes: buffer });
  function* refill() {
    for (const number of range(4)) yield fill(number);
  }
  const rows = range(4).map((number) => ({ x: [number], bytes: [number] }));
  for (const source of [refill, externalSource(({ index }) => fill(index), { length: 4 })])
    expect(await read(open(source, { batchSize: null, prefetchFactor: 3 }))).toEqual(rows);
});

test("a stream that splits itself among workers without everyWorker loses nothing", async () => {
  async function* numbers() {
    await new Promise((resolve) => setTimeout(resolve, 1));
    for (const number of range(8))
      if (number % getWorkerInfo().numWorkers === getWorkerInfo().id) yield number;
  }
  expect((await read(open(numbers, { batchSize: 3, numWorkers: 2 }))).flat()).toEqual(range(8));
});

test("a worker drops a slow batch when its epoch is left", async () => {
  const calls = sharedCounters(2);
  const get = (index, { epoch }) =>
    epoch === 0 && index >= 64 ? Atomics.add(calls, 0, 1) + Atomics.wait(calls, 1, 0, 50) : "";
  const loader = open({ length: 999, get }, { batchSize: 64, numWorkers: 1 });
  for await (const _ of loader) {
    await vi.waitUntil(() => calls[0] > 0, 20_000);
    break;
  }
  await read(loader, 1);
  expect(calls[0]).toBeLessThan(64);
});

test("pack(n).batch(k) leaves out a short row that does not fit, also after a map", async () => {
  warnings();
  const packed = Pipeline.from([range(3), range(7, 3)]).pack(4);
  expect(await read(packed.batch(4))).toEqual([[range(4), range(4, 4)]]);
  expect(await read(packed.map((row) => row.slice(1)).batch(4))).toEqual([[range(3, 1), range(3, 5)]]);
  expect((await read(packed.batch(2))).at(-1)).toEqual([[8, 9]]);
});

test("pack numbers the positions and the sequences of each row", async () => {
  const options = { column: "ids", separator: 9, fill: 7, positionIds: "at", documentIds: "of" };
  expect(
    await read(
      Pipeline.from([[1], [2, 3, 4], [5]], { columns: "ids" })
        .map(({ ids }) => ({ ids: [ids].flat() }))
        .pack(5, options),
    ),
  ).toEqual([
    { ids: [1, 9, 2, 3, 4], at: [0, 1, 0, 1, 2], of: [0, 0, 1, 1, 1] },
    { ids: [9, 5, 9, 7, 7], at: [0, 0, 1, 0, 0], of: [0, 1, 1, -1, -1] },
  ]);
});

test("an endless epoch in which every sample fails is an error too", async () => {
  warnings();
  const batches = Pipeline.from(
    failing(5, () => "a bug"),
    { onError: "skip" },
  )
    .repeat()
    .batch(500);
  expect((await failureOf(batches)).code).toBe("ALL_SAMPLES_FAILED");
});

test("an endless repeat outlasts a pass that a random filter leaves empty", async () => {
  const thin = Pipeline.from([1, 2], { seed: 0 }).filter((_, { rng }) => rng.random() < 0.3);
  expect(await read(thin.repeat().take(100))).toHaveLength(100);
});

test("absurd sizes are refused at once, but a batch size may exceed the data", async () => {
  const huge = { length: 1e10, get: (index) => index };
  for (const loader of [new DataLoader(huge, { batchSize: 1e9 }), Pipeline.from(huge).batch(1e9)])
    expect((await failureOf(loader)).code).toBe("BATCH_TOO_LARGE");
  for (const make of [
    () => new DataLoader(huge, { numWorkers: 1e6 }),
    () => new DataLoader(huge, { prefetchFactor: 1e9 }),
    () => Pipeline.from(huge).prefetch(1e9),
    () => Pipeline.from(huge).pack(1e10),
    () => Pipeline.from(huge, { lanes: 1e9 }),
  ])
    expect(make).toThrow(expect.objectContaining({ code: "INVALID_OPTION" }));
  expect(await read(new DataLoader([1, 2], { batchSize: 1e12 }))).toEqual([[1, 2]]);
});

test("length follows a dataset that grows, and PyTorch's spellings of no option are taken", async () => {
  const data = [0, 1];
  const loader = new DataLoader(data, { batchSize: 2, sampler: null, batchSampler: null });
  data.push(2);
  expect(loader.length).toBe(2);
  expect(await read(new DataLoader(data, { batchSampler: [[2, 0]], batchSize: 1 }))).toEqual([[2, 0]]);
});
