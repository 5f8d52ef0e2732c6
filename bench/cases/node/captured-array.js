import assert from "node:assert/strict";
import { DataLoader } from "batchmill";
import { collectGarbage } from "./collect-garbage.js";
import { job, weigh } from "./marks.js";

const VALUES_PER_PAGE = 1024;

const table = new Float32Array(job.size / Float32Array.BYTES_PER_ELEMENT).fill(1);
const dataset = {
  length: 4 * job.workers,
  // Every sample touches every page, so a worker with a copy of its own would hold all of it.
  get() {
    let sum = 0;
    for (let i = 0; i < table.length; i += VALUES_PER_PAGE) sum += table[i];
    return sum;
  },
};

await collectGarbage();
await weigh("before");
for await (const sum of new DataLoader(dataset, { batchSize: null, numWorkers: job.workers })) {
  assert.equal(sum, Math.ceil(table.length / VALUES_PER_PAGE));
}
await weigh("done");
