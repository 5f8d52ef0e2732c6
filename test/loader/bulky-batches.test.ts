// With reuseBuffers, batches of 16 MB or more cross between threads as parcels.
import { defaultCollate, Pipeline } from "batchmill";
import { expect, test } from "vitest";
import { runScript } from "../support/scratch.ts";
import { ascending, open, PROCESSES, range, sharedCounters, THREADS } from "./reading.ts";

const WIDTH = 2 ** 21;
const row = (value) => new Float32Array(WIDTH).fill(value);
const rows = { length: 24, get: row };
const BULKY = { batchSize: 2, reuseBuffers: true, ...THREADS };

/** The first and last value of each batch, which are the indices of its two samples. */
async function endsOf(loader, pick = (batch) => batch) {
  const ends = [];
  for await (const batch of loader) ends.push(pick(batch).data[0], pick(batch).data.at(-1));
  return ends;
}

test.each([{}, PROCESSES, { prefetchFactor: 1 }, { toDevice: (batch) => batch }])(
  "they arrive whole and in order, also after a pass that was left, with %o",
  async (options) => {
    const loader = open(rows, { ...BULKY, ...options });
    for await (const { data } of loader) if (data[0] === 10) break;
    expect(await endsOf(loader)).toEqual(range(24));
  },
);

test("lanes give them whole and in turn, also after a pass that was left", async () => {
  const pipeline = Pipeline.from(rows, { lanes: 2, reuseBuffers: true, ...THREADS }).batch(2);
  for await (const { data } of pipeline) if (data[0] === 2) break;
  expect(await endsOf(pipeline)).toEqual(range(6).flatMap((turn) => [0, 1, 12, 13].map((n) => n + 2 * turn)));
  await pipeline.close();
});

test("without reuseBuffers each has memory of its own, which a worker sets aside a batch ahead", async () => {
  for (const loader of [
    open(rows, { ...BULKY, reuseBuffers: false }),
    Pipeline.from(rows, { lanes: 1, ...THREADS }).batch(2),
  ]) {
    const kept = [];
    for await (const batch of loader) kept.push(batch);
    await loader.close();
    expect(await endsOf(kept)).toEqual(range(24));
  }
});

test("those that are kept stay whole while a worker makes more room for the next", async () => {
  const kept = [];
  for await (const batch of open({ length: 32, get: row }, { batchSize: 2, numWorkers: 1 })) kept.push(batch);
  expect(await endsOf(kept)).toEqual(range(32));
});

test("they may overtake", async () => {
  expect(ascending(await endsOf(open(rows, { ...BULKY, inOrder: false })))).toEqual(range(24));
});

test("two passes at once do not wait for each other", async () => {
  const loader = open(rows, BULKY);
  const idle = loader[Symbol.asyncIterator]();
  await idle.next();
  expect(await endsOf(loader)).toEqual(range(24));
});

test("keys and batches may have cycles and classes", async () => {
  class Batch {
    constructor(x) {
      this.x = x;
    }
  }
  const sampler = range(24).map((index) => {
    const key = { index };
    return Object.assign(key, { key });
  });
  function collate(samples, context) {
    const tree = { batch: new Batch(defaultCollate(samples, context)) };
    return Object.assign(tree, { tree });
  }
  const loader = open({ get: ({ index }) => row(index) }, { ...BULKY, sampler, collate });
  expect(await endsOf(loader, ({ tree }) => tree.batch instanceof Batch && tree.batch.x)).toEqual(range(24));
});

test("a worker's death loses none", async () => {
  const deaths = sharedCounters();
  const get = (index) => (index === 17 && Atomics.add(deaths, 0, 1) === 0 ? process.exit(1) : row(index));
  const loader = open({ length: 24, get }, BULKY);
  expect(await endsOf(loader)).toEqual(range(24));
  // The other worker may have finished that pass alone: a dead one is replaced only when it is needed.
  expect(await endsOf(loader)).toEqual(range(24));
  expect(loader.stats().workerRestarts).toBe(1);
});

test("none stays unopened after a pass is left or its loader is closed", async () => {
  const stdout = await runScript(`
    import { createHook } from "node:async_hooks";
    import { setTimeout } from "node:timers/promises";
    import { DataLoader } from "batchmill";
    const ports = new Set();
    let made = 0;
    createHook({
      init: (id, type) => type === "MESSAGEPORT" && ports.add(id) && made++,
      destroy: (id) => ports.delete(id),
    }).enable();
    const rows = { length: 100, get: () => new Float32Array(${WIDTH}) };
    for (const pauseMs of [0, 200]) {
      const loader = new DataLoader(rows, ${JSON.stringify(BULKY)});
      let batches = 0;
      for await (const _ of loader) if (++batches === 8) await setTimeout(pauseMs); else if (batches > 8) break;
      await loader.close();
    }
    for (let tries = 0; ports.size > 0 && tries < 100; tries++) await setTimeout(50);
    console.log(made > 40, ports.size);
  `);
  expect(stdout).toBe("true 0");
});
