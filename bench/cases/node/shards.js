import { Pipeline } from "batchmill";
import { tarStream } from "batchmill/formats";
import { transforms as T } from "batchmill/vision";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { stepsOf } from "./recipe.js";

const { files, numWorkers, bufferSize, batchSize } = job;

await runEpochs(() =>
  Pipeline.from(tarStream(files, { columns: ["jpg", "cls"] }), { numWorkers, seed: 0, reuseBuffers: true })
    .shuffle({ bufferSize })
    .map(T.compose([T.decode(), ...stepsOf(job)]), { input: "jpg" })
    .batch(batchSize),
);
