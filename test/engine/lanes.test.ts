import { getWorkerInfo, Pipeline, WeightedRandomSampler } from "batchmill";
import { expect, test } from "vitest";
import { closing, counting, failureOf, range, read, resumed, sorted } from "../pipeline/reading.ts";
import saved from "./fixtures/lanes-v1.json";
import { bag, build, ranksOf, readAll, sharded } from "./lane-chains.ts";
import { digest } from "./released.ts";

const even = (shards, rows) => ({ shards, open: (shard) => range(rows, shard * rows) });

test("the global sequence takes a batch from each lane in turn, and rank r has lanes r, r + worldSize, …", async () => {
  const make = (options) => Pipeline.from(even(4, 4), { lanes: 4, ...options }).batch(2);
  expect((await read(make())).map(([row]) => row)).toEqual([0, 4, 8, 12, 2, 6, 10, 14]);
  expect((await read(make(ranksOf(2)[1]))).map(([row]) => row)).toEqual([4, 12, 6, 14]);
});

test.each(saved)(
  "a seed keeps its order in lanes, and a stored state resumes: %#",
  async ({ chain, epoch, stop, state }) => {
    const batches = await read(build(chain));
    expect(digest(batches)).toBe(epoch);
    expect(await read(resumed(build(chain), state))).toEqual(batches.slice(stop));
  },
);

test("shuffle on a stream deals its shards anew each epoch", async () => {
  const pipeline = Pipeline.from(even(64, 2), { shuffle: true, seed: 1 });
  const [first, second] = [await read(pipeline), await read(pipeline)];
  expect([sorted(first), sorted(second)]).toEqual([range(128), range(128)]);
  expect(first).not.toEqual(second);
});

test.each(["thread", "process"])(
  "the whole chain runs in %s workers, and the rest stays here",
  async (workerType) => {
    const make = (options) =>
      Pipeline.from(even(8, 20), { shuffle: true, seed: 0, signal: new AbortController().signal, ...options })
        .filter((row) => row % 2 === 0 && getWorkerInfo()?.numWorkers === options?.numWorkers)
        .shuffle({ bufferSize: 8 })
        .map((row) => new Float32Array(5000).fill(row))
        .batch(4)
        .toDevice((batch) => batch.toArray().map(([row]) => row));
    const pooled = closing(make({ numWorkers: 2, workerType, reuseBuffers: true }));
    const batches = await read(pooled);
    expect(batches).toEqual(await read(make()));
    expect(batches.flat()).toHaveLength(80);
    expect(pooled.stats()).not.toHaveProperty("advice");
  },
);

test("a sampler's order is divided among lanes, in workers too", async () => {
  const sampler = () => new WeightedRandomSampler(range(40, 1), { seed: 2 });
  const pipeline = closing(
    Pipeline.from(range(40), { sampler: sampler(), lanes: 4, numWorkers: 1 }).filter(() => true),
  );
  expect(sorted(await read(pipeline))).toEqual(sorted([...sampler()]));
});

test("stats() points a chain whose rows cross the main thread to lanes", async () => {
  const pipeline = closing(
    Pipeline.from(even(4, 50), { numWorkers: 1 })
      .filter(() => true)
      .batch(10),
  );
  await read(pipeline);
  expect(pipeline.stats().advice).toMatch(/lanes/);
});

test("take and skip count rows of the global sequence", async () => {
  const rows = Pipeline.from(even(4, 10), { lanes: 4 });
  const all = await read(rows);
  expect(await read(rows.take(7))).toEqual(all.slice(0, 7));
  expect(sorted(await read(rows.skip(7)))).toEqual(sorted(all.slice(7)));
  expect(
    await read(
      Pipeline.from(even(4, 10), { lanes: 4, ...ranksOf(2)[0] })
        .batch(2)
        .take(3),
    ),
  ).toHaveLength(3);
});

test.each([
  ["pad", 104],
  ["drop", 100],
])(
  'with known counts, tail "%s" gives equal ranks, also after a resume on more of them',
  async (tail, total) => {
    const make = (options) =>
      Pipeline.from(range(101), { lanes: 8, seed: 0, ...options })
        .shuffle({ bufferSize: 5 })
        .batch(4);
    const four = ranksOf(4, tail).map(make);
    const whole = await readAll(four);
    expect(whole.map((batches) => [batches.length, batches.flat().length])).toEqual(
      four.map(({ length }) => [length, total / 4]),
    );
    expect(new Set(whole.flat(2)).size).toBe(Math.min(total, 101));

    const two = ranksOf(2, tail).map(make);
    const head = await readAll(two, 3);
    const states = two.map((rank) => rank.state());
    const rest = await readAll(ranksOf(4, tail).map((options) => resumed(make(options), states)));
    expect(new Set(rest.map(({ length }) => length)).size).toBe(1);
    if (tail === "pad") expect(new Set([...head, ...rest].flat(2)).size).toBe(101);
  },
);

test.each([true, false])(
  "counted shards give equal lanes that resume, if they can be cut or not: %s",
  async (cuttable) => {
    const starts = [0, 3, 40, 40, 61];
    const stream = {
      shards: 4,
      open: (shard) => sharded(starts[shard + 1] - starts[shard], 1, starts[shard]).open(0),
      countRows: () => [[3], [20, 17], [], [21]],
      cuttable,
      openPart: ({ shard, start, end }) => range(end - start, starts[shard] + start),
    };
    const make = (options) =>
      Pipeline.from(stream, { shuffle: true, lanes: 4, seed: 5, ...options }).batch(3);
    const ranks = await readAll(ranksOf(4, "pad").map(make));
    expect(ranks.map((batches) => batches.flat().length)).toEqual([16, 16, 16, 16]);
    expect(sorted([...new Set(ranks.flat(2))])).toEqual(range(61));
    const pipeline = make();
    const head = await read(pipeline, 9);
    expect([...head, ...(await read(resumed(make(), pipeline.state())))]).toEqual(await read(make()));
    expect(await make().count()).toBe(21);
  },
);

test("stepsPerEpoch gives every rank as many whole batches, and a lane starts again only when it has run out", async () => {
  const make = (options, stepsPerEpoch) =>
    Pipeline.from(sharded(200, 8), { shuffle: true, lanes: 4, seed: 0, stepsPerEpoch, ...options })
      .filter((row) => row % 3)
      .shuffle({ bufferSize: 500 })
      .batch(5);
  const once = await readAll(ranksOf(4).map((options) => make(options)));
  const looping = await readAll(ranksOf(4, "pad").map((options) => make(options, 30)));
  for (const [rank, batches] of looping.entries()) {
    const own = once[rank].flat();
    const again = batches.flat().slice(own.length, 2 * own.length);
    expect(batches.map(({ length }) => length)).toEqual(new Array(30).fill(5));
    expect(batches.flat().slice(0, own.length)).toEqual(own);
    expect(sorted(again)).toEqual(sorted(own));
    expect(again).not.toEqual(own);
  }

  const four = ranksOf(4, "pad").map((options) => make(options, 30));
  const head = await readAll(four, 11);
  const states = four.map((rank) => rank.state());
  const rest = await readAll(ranksOf(2, "pad").map((options) => resumed(make(options, 60), states)));
  expect(bag([...head, ...rest].flat())).toEqual(bag(looping.flat()));
});

test("lanes that can never give a batch end with an error", async () => {
  const rows = (options) => Pipeline.from(even(2, 5), { lanes: 2, stepsPerEpoch: 3, ...options });
  expect((await failureOf(rows().filter(() => false))).message).toMatch(/lanes give no rows/);
  expect((await failureOf(rows({ onError() {} }).map((row) => row.encode()))).code).toBe(
    "ALL_SAMPLES_FAILED",
  );
});

test("a failure in a worker's lane comes after the batches before it, and onError runs here", async () => {
  const make = (options) =>
    closing(
      Pipeline.from(range(16), { lanes: 2, numWorkers: 1, ...options })
        .map((row) => (row === 13 ? row.encode() : row))
        .batch(2),
    );
  const failing = make();
  expect(await failureOf(failing)).toMatchObject({ code: "SAMPLE_FAILED", index: 13 });
  const seen = [];
  const rest = await read(resumed(make({ onError: (error) => seen.push(error.index) }), failing.state()));
  expect([rest, seen]).toEqual([[[12], [6, 7], [14, 15]], [13]]);
});

test.each(["thread", "process"])(
  "a lane's sample that keeps killing its %s is named, and can be skipped",
  async (workerType) => {
    const dataset = {
      length: 16,
      get: (row) => (row === 13 ? process.exit(3) : row),
      describe: (row) => `${row}.jpg`,
    };
    const make = (options) =>
      closing(Pipeline.from(dataset, { lanes: 2, numWorkers: 1, workerType, ...options }).batch(2));
    const failing = make();
    expect(await failureOf(failing)).toMatchObject({
      code: "WORKER_DIED",
      index: 13,
      message: expect.stringMatching(/13\.jpg.*exited with code 3/s),
    });
    expect(await read(resumed(make({ onError() {} }), failing.state()))).toEqual([[12], [6, 7], [14, 15]]);
  },
);

test.each([
  [
    /3 ranks cannot share 16 lanes equally. Use 1, 2, 4, 8, 16 ranks.* such as 18/,
    () => Pipeline.from(even(64, 1), { shuffle: true, ...ranksOf(3)[0] }),
  ],
  [/Pass stepsPerEpoch .* "exact"/, () => Pipeline.from(even(4, 1), { lanes: 4, ...ranksOf(2, "pad")[0] })],
  [
    /Pass stepsPerEpoch/,
    () => Pipeline.from(range(9), { lanes: 4, ...ranksOf(2, "drop")[0] }).filter(Boolean),
  ],
  [/stepsPerEpoch needs lanes/, () => Pipeline.from(range(9), { stepsPerEpoch: 4 })],
  [/Give a stream shards and open/, () => Pipeline.from(counting(3)(), { lanes: 2 })],
  [/zip: lanes/, () => Pipeline.from(even(4, 1), { lanes: 2 }).zip(Pipeline.from([1]))],
  [/syncWait cannot/, () => Pipeline.from([1], { lanes: 2 }).syncWait("x")],
  [/one value of lanes/, () => Pipeline.mix([2, 4].map((lanes) => Pipeline.from([1], { lanes })))],
])("refused when the chain is made: %s", (message, make) => expect(make).toThrow(message));

test("a state is refused without the lanes that this rank needs, or with another number of lanes", async () => {
  const make = (options) => Pipeline.from(even(8, 9), { lanes: 4, seed: 0, ...options });
  const pipeline = make(ranksOf(2)[0]);
  await read(pipeline, 3);
  const state = pipeline.state();
  expect(() => resumed(make(), state)).toThrow(/the list of every rank's state/);
  expect(() => resumed(make(), [state, state])).toThrow(/each rank must be there once/);
  expect(() => resumed(make({ lanes: 8, ...ranksOf(2)[0] }), state)).toThrow(
    /lanes is 4 in the state, but 8 here/,
  );
});

test("a map's error gives a streamed sample's key, in a mix too", async () => {
  const samples = (name) => ({ shards: 1, open: () => range(9).map((row) => ({ __key__: name + row })) });
  const from = (name) => Pipeline.from(samples(name), { shuffle: true });
  for (const rows of [from("cat"), Pipeline.mix([from("dog"), from("cat")])]) {
    const failing = rows.shuffle({ bufferSize: 4 }).map((row) => row.__key__ === "cat5" && row.decode());
    expect((await failureOf(failing)).message).toContain("(cat5) of lane 0");
  }
});

test("no row of another stage or lane is blamed for one that kills its worker while they are under way", async () => {
  const later = (row, ms) => new Promise((resolve) => setTimeout(resolve, ms, row));
  const pipeline = Pipeline.from(range(300), { lanes: 2, numWorkers: 1, concurrency: 200, onError() {} })
    .filter((row) => row !== 70 || later(row, 20).then(() => process.exit(1)))
    .map((row) => (row % 50 === 0 ? later(row, 60) : row))
    .batch(32);
  expect(sorted((await read(closing(pipeline))).flat())).toEqual(range(300).toSpliced(70, 1));
});
