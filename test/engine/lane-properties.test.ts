import * as fc from "fast-check";
import { expect, test } from "vitest";
import { sharedCounters } from "../loader/reading.ts";
import { closing, read, resumed, sorted } from "../pipeline/reading.ts";
import { bag, build, laneChains, model, ranksOf, readAll } from "./lane-chains.ts";

const check = (numRuns, ...property) => fc.assert(fc.property(...property), { seed: 12, numRuns });
const worldSizes = fc.constantFrom(1, 2, 4);

test("lanes give each row once, and any allowed number of ranks makes the same batches", () =>
  check(50, laneChains, worldSizes, async (chain, worldSize) => {
    const alone = await read(build(chain));
    expect(sorted(alone.flat())).toEqual(model(chain));
    const ranks = await readAll(ranksOf(worldSize).map((options) => build(chain, options)));
    expect(bag(ranks.flat())).toEqual(bag(alone));
  }));

test("two resumes give the uninterrupted epoch, in its order", () =>
  check(60, laneChains, fc.nat(), fc.nat(), async (chain, first, second) => {
    const expected = await read(build(chain));
    fc.pre(expected.length > 0);
    const batches = [];
    let state = build(chain).state();
    for (const stop of [...sorted([first % expected.length, second % expected.length]), Infinity]) {
      const pipeline = resumed(build(chain), state);
      batches.push(...(await read(pipeline, stop - batches.length)));
      state = pipeline.state();
    }
    expect(batches).toEqual(expected);
  }));

test("other ranks finish an epoch from every rank's state, wherever each had stopped", () =>
  check(
    50,
    laneChains,
    worldSizes,
    worldSizes,
    fc.array(fc.nat(60), { minLength: 4 }),
    async (chain, before, after, stops) => {
      const expected = await read(build(chain));
      const ranks = ranksOf(before).map((options) => build(chain, options));
      const head = (await Promise.all(ranks.map((rank, number) => read(rank, stops[number])))).flat();
      fc.pre(head.length < expected.length);
      const states = ranks.map((rank) => rank.state());
      const tail = await readAll(ranksOf(after).map((options) => resumed(build(chain, options), states)));
      expect(bag([...head, ...tail.flat()])).toEqual(bag(expected));
    },
  ));

test("a resume skips the rows that were skipped before, and reports only new ones", () =>
  check(30, laneChains, fc.nat(), async (chain, stop) => {
    const skipped = [];
    // Unbatched rows share tasks, whose failures are reported ahead of their rows.
    const failing = { ...chain, batchSize: chain.batchSize ?? 1, steps: [["fail", 5], ...chain.steps] };
    const make = () => build(failing, { onError: (error) => skipped.push(error.cause) });
    const expected = await read(make());
    fc.pre(expected.length > 0);
    const all = sorted(skipped.splice(0));
    const pipeline = make();
    const head = await read(pipeline, stop % expected.length);
    expect([...head, ...(await read(resumed(make(), pipeline.state())))]).toEqual(expected);
    expect(sorted(skipped)).toEqual(all);
  }));

test("workers that are killed on the way change no batch and no draw", () =>
  check(
    5,
    laneChains.filter(({ length, steps }) => length > 200 && steps.length > 1),
    fc.integer({ min: 1, max: 3 }),
    async (chain, numWorkers) => {
      const make = (options, calls) =>
        build(chain, options, (row, { rng }) => {
          if (calls && [20, 45].includes(Atomics.add(calls, 0, 1))) process.exit(1);
          return row + rng.random();
        });
      const pooled = closing(make({ numWorkers }, sharedCounters()));
      expect(await read(pooled)).toEqual(await read(make()));
      expect(pooled.stats().workerRestarts).toBeGreaterThan(0);
      pooled.setEpoch(0);
      const head = await read(pooled, 25);
      const rest = head.length < 25 ? [] : await read(resumed(make(), pooled.state()));
      expect([...head, ...rest]).toEqual(await read(make()));
      await pooled.close();
    },
  ));

test("a row that kills its worker is skipped like one that throws, and no other is", () =>
  check(
    4,
    laneChains.filter(({ length, steps }) => length > 100 && steps.length > 1),
    fc.uniqueArray(fc.nat(100), { minLength: 2, maxLength: 2 }),
    fc.nat(4),
    fc.constantFrom(1, 200),
    async (chain, rows, place, concurrency) => {
      const steps = chain.steps.toSpliced(place, 0, ["kill", rows]);
      const outcome = async (numWorkers) => {
        const skipped = [];
        const onError = ({ index }) => skipped.push(index);
        const pipeline = closing(build({ ...chain, steps }, { numWorkers, concurrency, onError }));
        const batches = await read(pipeline);
        await pipeline.close();
        return { batches, skipped: sorted(skipped) };
      };
      expect(await outcome(2)).toEqual(await outcome(0));
    },
  ));
