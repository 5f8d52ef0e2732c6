import { Pipeline, tensor } from "batchmill";
import { describe, expect, test } from "vitest";
import { runScript } from "../support/scratch.ts";
import {
  closing,
  collect,
  counting,
  failureOf,
  plain,
  range,
  read,
  readToFailure,
  resumed,
  sorted,
} from "./reading.ts";

describe("iteration", () => {
  const byEpoch = () => Pipeline.from(range(2)).map((number, { epoch }) => 10 * epoch + number);

  test("epochs(n) reads n epochs", async () => {
    expect(await read(byEpoch().epochs(3))).toEqual([0, 1, 10, 11, 20, 21]);
  });

  test("a manual iterator stays at its end until reset() begins the next epoch", async () => {
    const iterator = byEpoch().iterator();
    const next = async () => (await iterator.next()).value;
    expect([await next(), await next(), await next(), await next()]).toEqual([0, 1, undefined, undefined]);
    await iterator.reset();
    expect(await next()).toBe(10);
    await iterator.reset();
    expect(await next()).toBe(20);
  });
});

describe("unbatched rows", () => {
  test("share tasks, yet each has the context of a step of its own", async () => {
    let reads = 0;
    const dataset = { length: 500, get: (index) => index, getBatch: (indices) => ++reads && indices };
    const contexts = Pipeline.from(dataset, { shard: { rank: 1, worldSize: 2 } }).map(
      (_, { iteration, indexInEpoch, indexInBatch }) => [iteration, indexInEpoch, indexInBatch],
    );
    expect(await read(contexts)).toEqual(range(250).map((step) => [step, 2 * step + 1, 0]));
    expect(reads).toBeLessThan(10);
  });

  test("all that precede a failure are delivered, and the state is at the failure", async () => {
    const failAt = (bad) =>
      Pipeline.from(range(900)).map((number) => (number === bad ? assertNever() : number));
    const assertNever = () => {
      throw new Error("bad row");
    };
    const pipeline = failAt(700);
    const { rows, error } = await readToFailure(pipeline);
    expect([rows, error.index]).toEqual([range(700), 700]);
    expect(await read(resumed(failAt(-1), pipeline.state()))).toEqual(range(200, 700));

    const broken = Pipeline.from(function* () {
      yield* range(700);
      assertNever();
    });
    expect(await readToFailure(broken)).toMatchObject({ rows: range(700), error: { code: "STREAM_FAILED" } });
  });

  test("failures are skipped and counted", async () => {
    const pipeline = Pipeline.from(range(900), { onError: "skip" }).map((number) =>
      number % 3 ? number : null.field,
    );
    expect(await read(pipeline)).toEqual(range(900).filter((number) => number % 3));
    expect([pipeline.stats().skipped, await pipeline.count()]).toEqual([300, 600]);
  });

  test("a row that kills its worker is skipped alone", async () => {
    const dataset = { length: 20, get: (index) => index, getBatch: (indices) => indices };
    const rows = Pipeline.from(dataset, { numWorkers: 1, onError: "skip" }).map((number) =>
      number === 7 ? process.exit(1) : number,
    );
    expect(await read(closing(rows))).toEqual(range(20).toSpliced(7, 1));
  });

  test("inOrder: false gives each row once", async () => {
    const pipeline = closing(
      Pipeline.from(range(50), { numWorkers: 2, inOrder: false }).map((number) => number + 1),
    );
    expect(sorted(await read(pipeline))).toEqual(range(50, 1));
  });

  test.each([
    [3, (rows) => rows.prefetch(3)],
    [128, (rows) => rows],
  ])("at most %i are read ahead", async (bound, limit) => {
    let made = 0;
    let ahead = 0;
    for await (const number of limit(Pipeline.from(counting(2000)).map((number) => ++made && number)))
      ahead = Math.max(ahead, made - number - 1);
    expect(ahead).toBeLessThanOrEqual(bound);
  });
});

describe("a source's getBatch", () => {
  function bulk(calls, bad) {
    const get = (index) => (index === bad ? null.field : index);
    return Pipeline.from({ length: 4, get, getBatch: (indices) => calls.push(indices) && indices.map(get) });
  }

  test.each([
    ["map", (rows) => rows.map((number) => number + 1), [[0, 1, 2, 3]], [1, 2, 3, 4]],
    ["filter", (rows) => rows.filter((number) => number % 2), [[0, 1, 2, 3]], [1, 3]],
    ["concat", (rows) => rows.take(1).concat(Pipeline.from([9]), rows.skip(2)), [[0], [2, 3]], [0, 9, 2, 3]],
    [
      "zip",
      (rows) => rows.zip(rows.skip(2)),
      [
        [0, 1],
        [2, 3],
      ],
      [
        [0, 1],
        [2, 3],
      ],
    ],
  ])("is used under %s", async (_, chain, expectedCalls, expected) => {
    const calls = [];
    expect([await read(chain(bulk(calls)).batch(4)), calls]).toEqual([[expected], expectedCalls]);
  });

  test("is asked only for rows that a cache lacks", async () => {
    const calls = [];
    const cached = bulk(calls).cache();
    await read(cached.take(2).batch(4));
    expect([await read(cached.batch(4)), calls]).toEqual([
      [range(4)],
      [
        [0, 1],
        [2, 3],
      ],
    ]);
  });

  test("does not hide which row failed", async () => {
    expect((await failureOf(bulk([], 2).map(String).batch(4))).index).toBe(2);
  });
});

describe("inspection", () => {
  const rows = range(10).map((id) => ({ id, name: `n${id}`, grid: tensor(new Float32Array(6), [2, 3]) }));

  test("tells sizes, names, shapes and types without moving the pipeline", async () => {
    const pipeline = Pipeline.from(rows).repeat(2).batch(4).repeat(3);
    expect([pipeline.length, await pipeline.count(), pipeline.batchSize, pipeline.repeatCount]).toEqual([
      15, 15, 4, 6,
    ]);
    expect(await pipeline.columnNames()).toEqual(["id", "name", "grid"]);
    expect(await pipeline.outputShapes()).toEqual({ id: [4], name: [4], grid: [4, 2, 3] });
    expect(await pipeline.outputTypes()).toEqual({ id: "float64", name: "string", grid: "float32" });
    expect([pipeline.epoch, pipeline.unbatch().batchSize]).toEqual([0, undefined]);
  });

  test("count() reads what length cannot tell, and knows an endless chain", async () => {
    const odd = Pipeline.from(counting(10)).filter((number) => number % 2);
    expect([odd.length, await odd.batch(2).count()]).toEqual([undefined, 3]);
    const endless = odd
      .repeat()
      .filter(Boolean)
      .concat(odd)
      .batch(() => 2);
    expect([endless.length, await endless.count(), endless.repeatCount]).toEqual([
      undefined,
      Infinity,
      Infinity,
    ]);
    await expect(odd.take(0).columnNames()).rejects.toThrow(/is empty/);
  });
});

describe("syncWait", () => {
  const steered = (options, wait) =>
    closing(
      Pipeline.from(range(8), options)
        .syncWait("level", { data: 0, ...wait })
        .map((_, { sync }) => sync.level)
        .batch(2),
    );

  test.each([0, 2])("each batch sees the update that released it, with %i workers", async (numWorkers) => {
    const updates = [];
    const pipeline = steered({ numWorkers }, { onUpdate: (data) => updates.push(data) });
    const batches = [];
    for await (const batch of pipeline.epochs(2))
      pipeline.syncUpdate("level", { data: batches.push(plain(batch)) });
    expect([batches, updates]).toEqual([range(8).map((level) => [level, level]), range(8, 1)]);
  });

  test("an update may release several batches, and inspection takes none of them", async () => {
    const pipeline = steered({ timeoutMs: 5000 });
    const batches = [];
    for await (const batch of pipeline) {
      if (batches.push(plain(batch)) > 1) continue;
      pipeline.syncUpdate("level", { data: 7, batches: 3 });
      expect(await pipeline.unbatch().count()).toBe(8);
    }
    expect(batches.flat()).toEqual([0, 0, 7, 7, 7, 7, 7, 7]);
  });

  test("it steers a filter", async () => {
    const pipeline = Pipeline.from(counting(20))
      .syncWait("least", { data: 0 })
      .filter((number, { sync }) => number >= sync.least);
    const rows = [];
    for await (const row of pipeline) pipeline.syncUpdate("least", { data: rows.push(row) && row + 6 });
    expect(rows).toEqual([0, 6, 12, 18]);
  });

  test("a forgotten update and a wrong name are named", async () => {
    const pipeline = steered({ timeoutMs: 200 });
    await expect(collect(pipeline)).rejects.toThrow(/syncUpdate\("level"\)/);
    expect(() => pipeline.syncUpdate("lvl")).toThrow(/\["level"\]/);
  });
});

test("a long stream leaves nothing behind in the heap", async () => {
  const script = `
    import { Pipeline } from "batchmill";
    const shards = { shards: 200, *open() { for (let row = 0; row < 500; row++) yield { row, text: "x".repeat(99) + row }; } };
    const batches = Pipeline.from(shards).filter(({ row }) => row % 9).shuffle({ bufferSize: 500 }).batch(100);
    const sizes = [];
    let count = 0;
    for await (const _ of batches) {
      if (++count === 80 || count === 880) sizes.push((gc(), process.memoryUsage().heapUsed));
    }
    console.log(sizes[1] - sizes[0]);`;
  const growth = await runScript(script, {}, { env: { ...process.env, NODE_OPTIONS: "--expose-gc" } });
  // The 80,000 rows in between take over 5 MB.
  expect(Number(growth)).toBeLessThan(1e6);
});

test("toDevice ends a chain, on this thread, and inspecting leaves it out", async () => {
  const uploaded = [];
  const batches = closing(
    Pipeline.from(range(5), { numWorkers: 1 })
      .map((row) => 2 * row)
      .batch(2)
      .toDevice(async (batch) => uploaded.push(batch.toArray())),
  );
  expect([await batches.outputShapes(), uploaded.length]).toEqual([[2], 0]);
  expect(await read(batches)).toEqual([1, 2, 3]);
  expect(uploaded).toEqual([[0, 2], [4, 6], [8]]);
  expect(() => batches.take(1)).toThrow("take cannot follow toDevice");
});
