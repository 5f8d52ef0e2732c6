import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { runScript } from "../support/scratch.ts";
import version1 from "./fixtures/states-v1.json" with { type: "json" };
import { LOADERS } from "./loaders.ts";
import { ascending, drawing, open, plain, range, read, stored, THREADS } from "./reading.ts";

function make(name, options) {
  const [source, own] = LOADERS[name]();
  return open(source, { ...own, ...options });
}

/** `count` batches, over as many epochs as that takes, each with the state after it. */
async function train(loader, count) {
  const steps = [];
  while (steps.length < count) {
    for await (const batch of loader)
      if (steps.push({ batch: plain(batch), epoch: loader.epoch, state: stored(loader) }) === count) break;
  }
  return steps;
}

const outcomes = (steps) => steps.map(({ batch, epoch }) => ({ batch, epoch }));

test.each(Object.keys(LOADERS))(
  "%s: a resume after every batch equals the uninterrupted run",
  async (name) => {
    const whole = await train(make(name, { seed: 11, prefetchFactor: 3 }), 16);
    let state = stored(make(name, { seed: 11 }));
    for (const done of range(14)) {
      const loader = make(name);
      loader.restore(state);
      const steps = await train(loader, 3);
      expect(outcomes(steps)).toEqual(outcomes(whole.slice(done, done + 3)));
      state = steps[0].state;
    }
  },
);

test.each(Object.entries(version1))("%s: a state of version 1 goes on as it did", async (name, saved) => {
  const loader = make(name);
  loader.restore(saved.state);
  expect((await train(loader, saved.next.length)).map(({ batch }) => batch)).toEqual(saved.next);
});

test.each(["shuffled", "stream"])(
  "%s: a state saved after the last batch starts the next epoch",
  async (name) => {
    const straight = make(name, { seed: 1 });
    const steps = await train(straight, 4);
    const loader = make(name);
    loader.restore(steps[3].state);
    expect(await read(loader)).toEqual(await read(straight));
    expect(loader.epoch).toBe(2);
  },
);

test("a resume in a new process, with other workers, gives the rest of the epoch", async () => {
  const script = `
    import { DataLoader } from "batchmill";
    const dataset = { length: 20, get: (index, { rng }) => Float64Array.of(index, rng.random()) };
    const loader = new DataLoader(dataset, { batchSize: 3, shuffle: true, numWorkers: 3 });
    loader.restore(JSON.parse(process.env.STATE));
    const batches = [];
    for await (const batch of loader) batches.push(batch.toArray());
    console.log(JSON.stringify(batches));`;
  const steps = await train(open(drawing(20), { batchSize: 3, shuffle: true, ...THREADS }), 7);
  const STATE = JSON.stringify(steps[1].state);
  expect(STATE.length).toBeLessThan(300);
  const rest = JSON.parse(await runScript(script, {}, { env: { ...process.env, STATE } }));
  expect(rest).toEqual(steps.slice(2).map(({ batch }) => batch));
});

test("a resume in the middle of 10^10 samples reads nothing but the next batch", async () => {
  const asked = [];
  const dataset = { length: 1e10, get: (_, { indexInEpoch }) => asked.push(indexInEpoch) };
  const loader = open(dataset, { batchSize: 4, shuffle: true });
  loader.restore({ ...stored(loader), position: 5e9, iteration: 5e9 / 4 });
  await read(loader, 1);
  expect(asked).toEqual(range(4, 5e9));
});

test("setEpoch with the restored epoch, as training loops call it, keeps the place", async () => {
  const steps = await train(make("shuffled", { seed: 1 }), 8);
  const loader = make("shuffled");
  loader.restore(steps[5].state);
  loader.setEpoch(1);
  expect(await read(loader)).toEqual([steps[6].batch, steps[7].batch]);
});

test("after a break, the state is mid-epoch and the next loop is the next epoch", async () => {
  const loader = open(range(6), { batchSize: 2 });
  await read(loader, 1);
  expect([loader.state().epoch, loader.epoch]).toEqual([0, 1]);
  loader.restore(loader.state());
  expect((await read(loader)).flat()).toEqual([2, 3, 4, 5]);
});

test("out of order, resumes lose and repeat nothing", async () => {
  const dataset = { length: 24, get: (index) => sleep(index % 5 === 0 ? 15 : 0, index) };
  const options = { batchSize: null, inOrder: false, concurrency: 4, seed: 0 };
  const seen = [];
  let state = stored(open(dataset, options));
  while (state.epoch === 0) {
    const loader = open(dataset, options);
    loader.restore(state);
    seen.push(...(await read(loader, 2)));
    state = stored(loader);
  }
  expect(seen).not.toEqual(range(24));
  expect(ascending(seen)).toEqual(range(24));
});

test.each([
  ["length", drawing(15), { shuffle: true }, /length is 14 in the state, but 15 here/],
  ["order", drawing(14), {}, /"RandomSampler" in the state, but "SequentialSampler" here/],
  ["seed", drawing(14), { shuffle: true, seed: 2 }, /seed is 1 in the state, but 2 here/],
])("a state from another %s is refused, with the difference named", (_, source, options, difference) => {
  const state = stored(make("shuffled", { seed: 1 }));
  expect(() => open(source, options).restore(state)).toThrow(difference);
});

test.each([
  [{ version: 2 }, "has version 2"],
  [{ position: -1 }, "its position is -1"],
  [{ epoch: "3" }, 'its epoch is "3"'],
  [{ cursor: { lanes: 3 } }, "its cursor is"],
  [{ cursor: { taken: 1, nextShard: 1, lanes: [{ shard: 0, offset: 0.5 }] } }, "its cursor is"],
])("a state damaged with %j is refused", async (damage, message) => {
  const loader = make("stream");
  const resume = async () => {
    loader.restore({ ...stored(loader), ...damage });
    await read(loader);
  };
  await expect(resume()).rejects.toThrow(message);
});

test("a state given as text asks to be parsed", () => {
  const loader = make("shuffled");
  expect(() => loader.restore(JSON.stringify(loader.state()))).toThrow("Parse the JSON first");
});
