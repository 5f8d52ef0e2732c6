import { Pipeline } from "batchmill";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { anyChains, build, model, modelledChains, undividedChains } from "./chains.ts";
import { counting, range, read, resumed, sorted } from "./reading.ts";

const check = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 6, numRuns });
const ranksOf = (worldSize, tail = "exact") =>
  range(worldSize).map((rank) => ({ shard: { rank, worldSize, tail } }));

/** The ranks' rows, back in their global order. */
function interleave(ranks) {
  const rows = ranks.map((steps) => steps.flat());
  return range(rows[0].length).flatMap((place) => rows.flatMap((own) => own.slice(place, place + 1)));
}

test("a chain gives what the same operations give on an array", () =>
  check(80, modelledChains, async (chain) => {
    const pipeline = build(chain);
    const expected = model(chain);
    expect(await read(pipeline)).toEqual(expected);
    if (expected.length > 0) expect(await pipeline.count()).toBe(expected.length);
  }));

test("any number of workers gives the same rows, and resumes another's state", () =>
  check(
    6,
    anyChains,
    fc.constantFrom([1, "thread"], [2, "thread"], [3, "thread"], [2, "process"]),
    async (chain, [numWorkers, workerType]) => {
      const [alone, pooled] = [build(chain), build(chain, { numWorkers, workerType })];
      try {
        expect(await read(pooled)).toEqual(await read(alone));
        const second = await read(alone);
        const half = second.length >> 1;
        expect(await read(pooled, half)).toEqual(second.slice(0, half));
        expect(await read(resumed(build(chain), pooled.state()))).toEqual(second.slice(half));
      } finally {
        await pooled.close();
      }
    },
  ));

test("two resumes, at any places in two epochs, give the uninterrupted run", () =>
  check(
    120,
    anyChains,
    fc.nat(),
    fc.nat(),
    fc.constantFrom(undefined, 3),
    async (chain, first, second, prefetchFactor) => {
      const make = () => build(chain, { prefetchFactor });
      const whole = make();
      const epochs = [await read(whole), await read(whole)];
      fc.pre(epochs.every(({ length }) => length > 0));
      const expected = epochs.flat(1);
      const stops = sorted([first % (epochs[0].length + 1), second % expected.length]);
      const rows = [];
      let state = make().state();
      for (const stop of [...stops, expected.length]) {
        const pipeline = resumed(make(), state);
        rows.push(...(await read(pipeline.epochs(2), stop - rows.length)));
        state = pipeline.state();
      }
      expect(rows).toEqual(expected);
    },
  ));

test("ranks share the rows of one rank, and any other number of ranks finishes their epoch", () => {
  const worldSizes = fc.integer({ min: 1, max: 4 });
  return check(60, undividedChains, worldSizes, worldSizes, fc.nat(), async (chain, before, after, stop) => {
    const expected = (await read(build(chain))).flat();
    const steps = Math.ceil(expected.length / (before * (chain.batchSize ?? 1)));
    fc.pre(steps > 0);
    const ranks = ranksOf(before).map((options) => build(chain, options));
    const head = await Promise.all(ranks.map((rank) => read(rank, stop % steps)));
    const state = ranks[stop % before].state();
    const tail = await Promise.all(
      ranksOf(after).map((options) => read(resumed(build(chain, options), state))),
    );
    expect([...interleave(head), ...interleave(tail)]).toEqual(expected);
  });
});

test("length is each rank's number of steps, whatever the tail", () => {
  const tails = fc.constantFrom("pad", "drop", "exact");
  return check(
    80,
    fc.nat(20),
    fc.nat(4),
    fc.boolean(),
    tails,
    fc.boolean(),
    async (length, size, dropLast, tail, twice) => {
      const counts = [];
      for (const options of ranksOf(3, tail)) {
        const rows = Pipeline.from(range(length), options);
        const steps = size ? rows.batch(size, { dropLast }) : rows;
        const pipeline = twice ? steps.repeat(2) : steps;
        const { length: count } = await read(pipeline);
        expect([await pipeline.count(), twice ? count : pipeline.length]).toEqual([count, count]);
        counts.push(count);
      }
      if (tail !== "exact") expect(new Set(counts).size).toBe(1);
    },
  );
});

test("an indexed chain resumes by a jump, and a buffer without running the maps again", async () => {
  for (const [source, options] of [
    [range(500), {}],
    [counting(500), { bufferSize: 50 }],
  ]) {
    let made = 0;
    const make = () =>
      Pipeline.from(source, { seed: 0 })
        .map(() => made++)
        .shuffle(options)
        .batch(10);
    const pipeline = make();
    await read(pipeline, 49);
    made = 0;
    await read(resumed(make(), pipeline.state()));
    expect(made).toBe(10);
  }
});

test("rearranged batches resume on other ranks only at the same global size", async () => {
  const make = (size, options) =>
    Pipeline.from(range(24), { seed: 0, ...options })
      .batch(size)
      .shuffle();
  const pipeline = make(4);
  await read(pipeline, 2);
  const state = pipeline.state();
  const halves = await Promise.all(ranksOf(2).map((options) => read(resumed(make(2, options), state))));
  expect(interleave(halves)).toEqual((await read(make(4))).slice(2).flat());
  expect(() => resumed(make(4, ranksOf(2)[0]), state)).toThrow(
    /batch\(4 over all ranks\).*batch\(8 over all ranks\)/,
  );
});

test("a state is refused by another chain, another rank's own rows, and a stream that has shrunk", async () => {
  const stateOf = async (pipeline) => (await read(pipeline, 20)) && pipeline.state();
  const mismatch = expect.objectContaining({ code: "STATE_MISMATCH" });
  const shuffled = await stateOf(Pipeline.from(range(50)).shuffle());
  expect(() => resumed(Pipeline.from(range(50)), shuffled)).toThrow(mismatch);

  const [own, foreign] = ranksOf(2).map((options) => Pipeline.from(range(50), options).batch(2).unbatch());
  const divided = await stateOf(own);
  expect(() => resumed(foreign, divided)).toThrow(mismatch);

  const buffered = (length) => Pipeline.from(counting(length)).shuffle({ bufferSize: 4 });
  await expect(read(resumed(buffered(9), await stateOf(buffered(50))))).rejects.toThrow(mismatch);
});
