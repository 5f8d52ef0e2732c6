import * as tf from "@tensorflow/tfjs";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { rowSource, scaleRow } from "./row-source.js";
import { batchesOf } from "./tfjs-batches.js";

const source = rowSource(job);

await runEpochs(() => {
  const rows = Array.isArray(source) ? tf.data.array(source) : tf.data.generator(source);
  return batchesOf(rows.map(scaleRow).shuffle(job.bufferSize).batch(job.batchSize));
});
