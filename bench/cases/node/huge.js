import assert from "node:assert/strict";
import { DataLoader } from "batchmill";
import { job, weigh } from "./marks.js";

const BATCH_SIZE = 100;

const loaderOf = (length) =>
  new DataLoader({ length, get: (index) => index }, { batchSize: BATCH_SIZE, shuffle: true, seed: 0 });

/** Takes `count` batches, and gives the state after them. */
async function stateAfter(count, loader) {
  let taken = 0;
  for await (const _ of loader) if (++taken === count) return loader.state();
}

/** Reaching the middle of 10^10 samples would take hours, so an early state is moved there. */
async function middleState(length) {
  const early = await stateAfter(1, loaderOf(length));
  return { ...early, position: length / 2, iteration: length / 2 / BATCH_SIZE };
}

async function millisecondsToBatch(state) {
  const startedAt = performance.now();
  for (let i = 0; i < job.repeats; i++) {
    const loader = loaderOf(job.length);
    if (state) loader.restore(state);
    for await (const _ of loader) break;
  }
  return (performance.now() - startedAt) / job.repeats;
}

assert.deepEqual(await middleState(1000), await stateAfter(500 / BATCH_SIZE, loaderOf(1000)));

const middle = await middleState(job.length);
await millisecondsToBatch();
await millisecondsToBatch(middle);
await weigh("done", { first: await millisecondsToBatch(), resume: await millisecondsToBatch(middle) });
