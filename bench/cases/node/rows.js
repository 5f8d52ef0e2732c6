import { Pipeline } from "batchmill";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { rowSource, scaleRow } from "./row-source.js";

const { numWorkers, bufferSize, batchSize } = job;
const source = rowSource(job);

await runEpochs(() =>
  Pipeline.from(source, { numWorkers, seed: 0 })
    .map(scaleRow)
    .shuffle(Array.isArray(source) ? undefined : { bufferSize })
    .batch(batchSize),
);
