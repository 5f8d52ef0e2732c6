import { readFileSync } from "node:fs";
import { Pipeline } from "batchmill";
import { jsonLinesStream } from "batchmill/formats";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

const { files, vocabulary, numWorkers, inLanes, minScore, bufferSize, length, batchSize } = job;
const words = readFileSync(vocabulary, "utf8");
let ids;

function tokenize({ text }) {
  ids ??= new Map(words.split("\n").map((word, id) => [word, id]));
  return { ids: text.split(" ").map((word) => ids.get(word)) };
}

await runEpochs(() =>
  Pipeline.from(jsonLinesStream(files), { shuffle: inLanes, numWorkers, seed: 0 })
    .filter(({ score }) => score >= minScore)
    .map(tokenize)
    .shuffle({ bufferSize })
    .pack(length, { column: "ids", separator: 0, dropLast: true })
    .batch(batchSize),
);
