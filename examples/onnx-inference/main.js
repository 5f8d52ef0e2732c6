// Runs an ONNX model over a folder of images, in batches, and prints a line for each image.
import { relative } from "node:path";
import { DataLoader } from "batchmill";
import { toOnnxFeeds } from "batchmill/onnx";
import { ImageFolder, transforms as T } from "batchmill/vision";
// onnxruntime-node works the same way.
import * as ort from "onnxruntime-web";
import { onnxFile } from "./onnx-file.js";

const [folder] = process.argv.slice(2);
if (!folder) {
  console.error("Usage: node main.js <folder with subfolders of images>");
  process.exit(2);
}

// This model gives each image's mean colour. For your own, pass its path in place of these bytes.
const model = onnxFile({
  inputs: [{ name: "images", type: "float32", shape: ["batch", 3, 224, 224] }],
  nodes: [
    { op: "GlobalAveragePool", inputs: ["images"], output: "pooled" },
    { op: "Flatten", inputs: ["pooled"], output: "colours" },
  ],
  outputs: [{ name: "colours", type: "float32", shape: ["batch", 3] }],
});
const session = await ort.InferenceSession.create(model);

const transform = T.compose([T.resize(256), T.centerCrop(224), T.toTensor()]);
const photos = await ImageFolder.open(folder, { transform });
const loader = new DataLoader(photos, { batchSize: 16, numWorkers: 2, reuseBuffers: true });

let index = 0;
for await (const [images] of loader) {
  // The run is awaited before the next batch is requested, so it can borrow the batch's memory.
  const { colours } = await session.run(toOnnxFeeds(ort, session, images, { borrow: true }));
  for (let row = 0; row < images.shape[0]; row++) {
    const rgb = Array.from(colours.data.subarray(3 * row, 3 * row + 3), (mean) => Math.round(255 * mean));
    console.log(`${relative(folder, photos.describe(index++))}\trgb(${rgb.join(", ")})`);
  }
}
await loader.close();
await session.release();
