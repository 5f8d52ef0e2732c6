import { DataLoader, externalSource } from "batchmill";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

const { count, steps, batchSize, numWorkers } = job;

// The logistic map: arithmetic that no compiler can shorten.
const source = externalSource(
  ({ rng }) => {
    let x = rng.random();
    for (let i = 0; i < steps; i++) x = 3.99 * x * (1 - x);
    return [x];
  },
  { length: count },
);

await runEpochs(() => new DataLoader(source, { batchSize, seed: 0, numWorkers }));
