import { readFileSync } from "node:fs";
import { Pipeline, perWorker } from "batchmill";
import { jsonLinesStream } from "batchmill/formats";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { scanning, splitting } from "./word-ids.js";

const { files, vocabulary, numWorkers, inLanes, splits, minScore, bufferSize, length, batchSize } = job;
const tokenizer = perWorker(() =>
  (splits ? splitting : scanning)(readFileSync(vocabulary, "utf8").split("\n")),
);

await runEpochs(() =>
  Pipeline.from(jsonLinesStream(files), { shuffle: inLanes, numWorkers, seed: 0 })
    .filter(({ score }) => score >= minScore)
    .map(({ text }) => ({ ids: tokenizer()(text) }))
    .shuffle({ bufferSize })
    .pack(length, { column: "ids", separator: 0, dropLast: true })
    .batch(batchSize),
);
