import { Pipeline } from "batchmill";
import { jsonLinesStream } from "batchmill/formats";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

const { file, numWorkers, bufferSize, batchSize } = job;
const LANES = 16;

await runEpochs(() =>
  Pipeline.from(jsonLinesStream(file), { shuffle: true, numWorkers, seed: 0 })
    .map(({ value, text }) => ({ value: value / 100, length: text.length }))
    .shuffle({ bufferSize: bufferSize / LANES })
    .batch(batchSize),
);
