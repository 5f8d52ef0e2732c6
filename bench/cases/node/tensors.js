import { DataLoader, TensorDataset, tensor } from "batchmill";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";

const { count, width, batchSize, numWorkers } = job;
const features = new Float32Array(count * width).map(Math.random);
const labels = new Int32Array(count).map((_, i) => i);
const rows = new TensorDataset(tensor(features, [count, width]), labels);

await runEpochs(() => new DataLoader(rows, { batchSize, shuffle: true, seed: 0, numWorkers }));
