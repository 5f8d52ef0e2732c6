import { Pipeline } from "batchmill";
import { jsonLinesStream } from "batchmill/formats";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

const { file, numWorkers, lanes, bufferSize, batchSize } = job;

await runEpochs(() =>
  Pipeline.from(jsonLinesStream(file), { shuffle: true, lanes, numWorkers, seed: 0 })
    .map(({ value, text }) => ({ value: value / 100, length: text.length }))
    .shuffle({ bufferSize: bufferSize / lanes })
    .batch(batchSize),
);
