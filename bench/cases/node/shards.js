import { Pipeline } from "batchmill";
import { tarStream } from "batchmill/formats";
import { transforms as T } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { stepsOf } from "./recipe.js";

const { files, numWorkers, lanes, bufferSize, batchSize, reuseBuffers } = job;

await runEpochs(() =>
  Pipeline.from(tarStream(files, { columns: ["jpg", "cls"] }), {
    shuffle: true,
    lanes,
    numWorkers,
    seed: 0,
    reuseBuffers,
  })
    .shuffle({ bufferSize: Math.ceil(bufferSize / lanes) })
    .map(T.compose([T.decode(), ...stepsOf(job)]), { input: "jpg" })
    .batch(batchSize),
);
