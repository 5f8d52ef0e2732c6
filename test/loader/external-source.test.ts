import { END_OF_EPOCH, externalSource, getWorkerInfo, SequenceSampler, tensor } from "batchmill";
import { describe, expect, test } from "vitest";
import {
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

const upTo = (end) =>
  externalSource(({ indexInEpoch }) => (indexInEpoch < end ? indexInEpoch : END_OF_EPOCH));

function* three() {
  yield* [0, 1, 2];
}

describe.each([IN_PLACE, THREADS, PROCESSES])("with %o", (workers) => {
  test("a callback gets its sample's place, and ends the epoch", async () => {
    const source = externalSource(({ epoch, iteration, indexInBatch, indexInEpoch }) =>
      indexInEpoch < 3 ? [epoch, iteration, indexInBatch].join() : END_OF_EPOCH,
    );
    const loader = open(source, { batchSize: 2, ...workers });
    expect(loader.length).toBeUndefined();
    expect(await read(loader)).toEqual([["0,0,0", "0,0,1"], ["0,1,0"]]);
    expect(await read(loader)).toEqual([["1,0,0", "1,0,1"], ["1,1,0"]]);
  });

  test("calls past the end are harmless, whatever they do", async () => {
    const source = externalSource(({ index }) => {
      if (index > 5) throw new RangeError("past the end");
      return index === 5 ? END_OF_EPOCH : index;
    });
    expect(await read(open(source, { batchSize: 4, ...workers }))).toEqual([range(4), [4]]);
  });

  test("a batch callback's batches arrive as they are, with the same draws", async () => {
    const source = externalSource(
      ({ iteration, rng }) => (iteration < 3 ? tensor([iteration, rng.random()]) : END_OF_EPOCH),
      { batch: true },
    );
    const batches = await read(open(source, { seed: 2, ...workers }));
    expect(batches.map(([iteration]) => iteration)).toEqual(range(3));
    expect(new Set(batches.map(([, draw]) => draw)).size).toBe(3);
    expect(batches).toEqual(await read(open(source, { seed: 2 })));
  });
});

test("the samples of one batch spread over the workers", async () => {
  const source = externalSource(() => getWorkerInfo().id, { length: 6 });
  expect(await read(open(source, { batchSize: 6, numWorkers: 3 }))).toEqual([[0, 0, 1, 1, 2, 2]]);
});

test("several batches are made at once", async () => {
  const begun = sharedCounters();
  function meet() {
    Atomics.add(begun, 0, 1);
    while (Atomics.load(begun, 0) < 2) Atomics.wait(begun, 0, 1, 5);
    return "met";
  }
  expect(await read(open(externalSource(meet, { batch: true, length: 2 }), THREADS))).toEqual(["met", "met"]);
});

test("a stateful source runs in one worker", async () => {
  const source = externalSource(function* () {
    for (let count = 0; count < 12; count++) yield [count, getWorkerInfo().id];
  });
  const samples = await read(open(source, { batchSize: null, numWorkers: 3 }));
  expect(samples).toEqual(range(12).map((count) => [count, 0]));
});

test("dropLast leaves out a batch that the end cuts short", async () => {
  expect(await read(open(upTo(5), { batchSize: 2, dropLast: true, ...THREADS }))).toEqual([range(2), [2, 3]]);
});

describe.each([
  ["a generator function", three, {}],
  ["an iterable", new Set(range(3)), {}],
  ["a callback", ({ index }) => index, { length: 3 }],
])("cycling %s", (_, source, options) => {
  const cycling = (cycle) =>
    open(externalSource(source, { ...options, cycle }), { batchSize: 2, numWorkers: 1 });

  test('"raise" ends the epoch and rewinds', async () => {
    const loader = cycling("raise");
    for (const _ of range(2)) expect(await read(loader)).toEqual([[0, 1], [2]]);
  });

  test('"quiet" rewinds within the epoch', async () => {
    expect((await read(cycling("quiet"), 4)).flat()).toEqual([0, 1, 2, 0, 1, 2, 0, 1]);
  });

  test('"no" leaves later epochs empty', async () => {
    const loader = cycling("no");
    expect([(await read(loader)).flat(), await read(loader)]).toEqual([range(3), []]);
  });
});

test("a state saved at an end that could not be foreseen starts the next epoch", async () => {
  const first = open(upTo(4), { batchSize: 2 });
  await read(first, 2);
  const second = open(upTo(4), { batchSize: 2, ...THREADS });
  second.restore(stored(first));
  expect([(await read(second)).flat(), second.epoch]).toEqual([range(4), 2]);
});

test("a schema maps strings to numbers, and a mismatch names the path", async () => {
  const schema = { camera: { weather: { dtype: "int32", mapping: { sun: 0, rain: 1 } } } };
  const weathers = ["rain", "sun", "hail"];
  const source = externalSource(({ index }) => ({ camera: { weather: weathers[index] } }), {
    schema,
    length: 3,
  });
  const { batches, error } = await readToError(open(source, { batchSize: 2, ...THREADS }));
  expect(batches).toEqual([{ camera: { weather: [1, 0] } }]);
  expect(error.message).toMatch(/sample 2 .*camera\.weather.*hail/s);
});

test.each([
  [() => externalSource(3), "must be a function or an iterable"],
  [() => externalSource(three(), { cycle: "raise" }), "without calling it"],
  [() => externalSource(() => 1, { cycle: "quiet" }), "needs length"],
  [() => open(externalSource(three, { batch: true }), { batchSize: 2 }), "finished batches"],
  [() => open(upTo(3), { shuffle: true }), "no length"],
  [() => open(upTo(3), { shard: { rank: 0, worldSize: 2 } }), 'tail: "exact"'],
])("misuse fails at once: %s", (misuse, message) => {
  expect(misuse).toThrow(message);
});

describe("stateful batch samplers", () => {
  const frames = externalSource(({ index }) => index);

  test.each([0, 3])("a SequenceSampler plays its slots with %i workers", async (numWorkers) => {
    const batchSampler = new SequenceSampler([3, 2, 4], { batchSize: 2, shuffle: false });
    const loader = open(frames, { batchSampler, numWorkers });
    expect([loader.length, (await read(loader, 8)).join(" ")]).toEqual([
      undefined,
      "0,3 1,4 2,3 5,4 6,3 7,4 8,3 0,4",
    ]);
  });

  test("an endless sampler is asked only for the batches under way, and each rank takes its slice", async () => {
    let made = 0;
    function* batchSampler() {
      for (;;) yield range(4, 4 * made++);
    }
    const loader = open(frames, { batchSampler, shard: { rank: 1, worldSize: 2 }, ...THREADS });
    expect(await read(loader, 500)).toEqual(range(500).map((step) => range(2, 4 * step + 2)));
    expect(made).toBeLessThanOrEqual(504);
  });
});
