// Trains a digit classifier. Stop it with Ctrl-C or --stop-after, and the same command goes on from there.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import * as tf from "@tensorflow/tfjs";
import { DataLoader, randomSplit } from "batchmill";
import { toTfDataset } from "batchmill/tfjs";
import { MNIST, transforms as T } from "batchmill/vision";

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: {
    checkpoint: { type: "string" },
    "stop-after": { type: "string" },
    download: { type: "boolean" },
  },
});
const [folder] = positionals;
const { checkpoint, download, "stop-after": stopAfter = Infinity } = values;
if (!folder) {
  console.error(
    "Usage: node main.js <MNIST folder> [--checkpoint <file>] [--stop-after <batches>] [--download]",
  );
  process.exit(2);
}

// The 10,000 test digits at half size are enough, and train in seconds without a native backend.
const transform = T.compose([T.resize(14), T.toTensor({ layout: "hwc" }), T.normalize(0.13, 0.26)]);
const digits = await MNIST.open(folder, { train: false, download, transform });
const [training, heldOut] = randomSplit(digits, [0.8, 0.2], { seed: 0 });
const loader = new DataLoader(training, {
  batchSize: 50,
  shuffle: true,
  seed: 0,
  numWorkers: 1,
  reuseBuffers: true,
});

const kernelInitializer = tf.initializers.glorotUniform({ seed: 1 });
const model = tf.sequential({
  layers: [
    tf.layers.flatten({ inputShape: [14, 14, 1] }),
    tf.layers.dense({ units: 48, activation: "relu", kernelInitializer }),
    tf.layers.dense({ units: 10, activation: "softmax", kernelInitializer }),
  ],
});
// Plain SGD has no state. With another optimizer, the checkpoint must hold its weights too.
const RATE_BY_EPOCH = [0.3, 0.08];
const optimizer = tf.train.sgd(RATE_BY_EPOCH[0]);
model.compile({ optimizer, loss: "categoricalCrossentropy", metrics: ["accuracy"] });
const weights = () => model.getWeights().map((weight) => weight.arraySync());

if (checkpoint && existsSync(checkpoint)) {
  const saved = JSON.parse(readFileSync(checkpoint, "utf8"));
  tf.tidy(() => model.setWeights(saved.weights.map((values) => tf.tensor(values))));
  loader.restore(saved.loader);
  console.log(`Resuming in epoch ${loader.epoch}`);
}

let batches = 0;
const stop = () => {
  model.stopTraining = true;
};
process.once("SIGINT", stop);
await model.fitDataset(toTfDataset(tf, loader, { oneHot: 10 }), {
  epochs: RATE_BY_EPOCH.length,
  initialEpoch: loader.epoch,
  verbose: 0,
  callbacks: {
    onEpochBegin: (epoch) => optimizer.setLearningRate(RATE_BY_EPOCH[epoch]),
    onBatchEnd() {
      if (++batches >= Number(stopAfter)) stop();
    },
  },
});
if (checkpoint) {
  // Renamed into place, so that a crash cannot leave half a checkpoint.
  writeFileSync(`${checkpoint}.part`, JSON.stringify({ weights: weights(), loader: loader.state() }));
  renameSync(`${checkpoint}.part`, checkpoint);
}
await loader.close();

const evaluation = toTfDataset(tf, new DataLoader(heldOut, { batchSize: 500 }), { oneHot: 10 });
const [, accuracy] = await model.evaluateDataset(evaluation);
console.log(`Trained on ${batches} batches`);
console.log(`Accuracy on ${heldOut.length} held-out digits: ${(100 * accuracy.arraySync()).toFixed(1)}%`);
console.log(`Weights: ${createHash("sha256").update(JSON.stringify(weights())).digest("hex")}`);
