// Trains a classifier on a CSV file as it comes: with gaps, with text columns, and with numbers of any scale.
import { writeFileSync } from "node:fs";
import * as tf from "@tensorflow/tfjs";
import { DataLoader, stratifiedSplit } from "batchmill";
import { CsvDataset, fitTabular } from "batchmill/formats";
import { toTfDataset } from "batchmill/tfjs";

const [file, target, stepFile] = process.argv.slice(2);
if (!target) {
  console.error("Usage: node main.js <table.csv> <the column to predict> [where to store the fitted step]");
  process.exit(2);
}

const table = await CsvDataset.open(file);
const labels = [];
for await (const row of new DataLoader(table, { batchSize: null })) labels.push(row[target]);
const [training, heldOut] = stratifiedSplit(table, [0.8, 0.2], { labels, seed: 0 });

// Fitted on the training rows alone, so that nothing of the held-out rows leaks into the model.
const encode = await fitTabular(training, { target, categories: [target], maxCategories: 20 });
if (stepFile) writeFileSync(stepFile, JSON.stringify(encode));
const collate = (rows) => {
  const batch = encode(rows);
  return [batch.features, batch.target];
};
const oneHot = encode.classes.length;
const batchesOf = (rows, options) =>
  toTfDataset(tf, new DataLoader(rows, { batchSize: 16, collate, ...options }), { oneHot });

const layer = {
  inputShape: [encode.featureNames.length],
  units: oneHot,
  activation: "softmax",
  kernelInitializer: "zeros",
};
const model = tf.sequential({ layers: [tf.layers.dense(layer)] });
model.compile({ optimizer: tf.train.adam(0.05), loss: "categoricalCrossentropy", metrics: ["accuracy"] });
await model.fitDataset(batchesOf(training, { shuffle: true, seed: 0 }), { epochs: 10, verbose: 0 });

const [, accuracy] = await model.evaluateDataset(batchesOf(heldOut));
console.log(`Features: ${encode.featureNames.join(", ")}`);
console.log(`Accuracy on ${heldOut.length} held-out rows: ${Math.round(100 * accuracy.arraySync())}%`);
