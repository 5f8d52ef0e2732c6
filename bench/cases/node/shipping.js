import assert from "node:assert/strict";
import { basename } from "node:path";
import { DataLoader, deserialize, serialize } from "batchmill";
import { job, weigh } from "./marks.js";

const REPEATS = 20;

/** A typical closure: it uses an import, a local function, a table and an option. */
function makeClosure() {
  const files = Array.from({ length: 100 }, (_, i) => `photos/${i}.jpg`);
  const options = { scale: 2 };
  const scaled = (value) => value * options.scale;
  return (index) => scaled(basename(files[index]).length);
}
const FIRST_SAMPLE = 10;

async function milliseconds(work) {
  const startedAt = performance.now();
  assert.equal(await work(), FIRST_SAMPLE);
  return performance.now() - startedAt;
}

async function firstSampleOf(dataset) {
  for await (const sample of new DataLoader(dataset, { batchSize: null, numWorkers: 1 })) return sample;
}

const roundTrip = async () => (await deserialize(await serialize(makeClosure())))(0);

const TASKS = {
  data: () => milliseconds(() => firstSampleOf([FIRST_SAMPLE])),
  closure: () => milliseconds(() => firstSampleOf({ length: 1, get: makeClosure() })),
  firstTrip: () => milliseconds(roundTrip),
  async laterTrips() {
    await roundTrip();
    let total = 0;
    for (let i = 0; i < REPEATS; i++) total += await milliseconds(roundTrip);
    return total / REPEATS;
  },
};

await weigh("done", { ms: await TASKS[job.task]() });
