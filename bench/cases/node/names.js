import assert from "node:assert/strict";
import { DataLoader, StringList } from "batchmill";
import { collectGarbage } from "./collect-garbage.js";
import { job, weigh } from "./marks.js";

const digits = (value) => String(value).padStart(8, "0");

function* paths() {
  for (let i = 0; i < job.size; i++) yield `train/n${digits(i % 1000)}/photo_${digits(i)}.jpg`;
}

const names = StringList.from(paths());
const dataset = {
  length: job.reads,
  get: (_, { rng }) => names.get(Math.floor(rng.random() * names.length)).length,
};

await collectGarbage();
await weigh("before");
let reads = 0;
const loader = new DataLoader(dataset, { batchSize: 1000, numWorkers: job.workers });
for await (const batch of loader) reads += batch.shape[0];
assert.equal(reads, job.reads);
await weigh("done");
// Only now, so that the workers are alive when they are weighed.
await loader.close();
