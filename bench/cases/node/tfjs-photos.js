// tfjs-data with sharp. Each batch is filled in place, channels last: `batch()` would copy every image again.
import { readdirSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import * as tf from "@tensorflow/tfjs";
import sharp from "sharp";
import { runEpochs } from "./epochs.js";
import { job } from "./marks.js";
import { batchesOf } from "./tfjs-batches.js";

const SIZE = 224;
const VALUES = SIZE * SIZE * 3;
const STD = [0.229, 0.224, 0.225];
const SCALE = STD.map((std) => 1 / (255 * std));
const OFFSET = [0.485, 0.456, 0.406].map((mean, channel) => mean / STD[channel]);

sharp.concurrency(1);
sharp.cache(false);

const uniform = (low, high) => low + Math.random() * (high - low);

function drawCrop(image) {
  for (let attempt = 0; attempt < 10; attempt++) {
    const area = image.width * image.height * uniform(0.08, 1);
    const aspect = Math.exp(uniform(Math.log(3 / 4), Math.log(4 / 3)));
    const [width, height] = [area * aspect, area / aspect].map((square) => Math.round(Math.sqrt(square)));
    if (width > image.width || height > image.height) continue;
    const [left, top] = [image.width - width, image.height - height].map((room) =>
      Math.floor(uniform(0, room + 1)),
    );
    return { left, top, width, height };
  }
  return { left: 0, top: 0, width: image.width, height: image.height };
}

async function loadInto(out, path) {
  const image = sharp(await readFile(path), { ignoreIcc: true });
  const pixels = await image
    .extract(drawCrop(await image.metadata()))
    .resize(SIZE, SIZE, { fit: "fill", kernel: "linear" })
    .flop(Math.random() < 0.5)
    .raw()
    .toBuffer();
  for (let i = 0; i < VALUES; i += 3) {
    for (let c = 0; c < 3; c++) out[i + c] = pixels[i + c] * SCALE[c] - OFFSET[c];
  }
}

async function loadBatch(photos) {
  const values = new Float32Array(photos.length * VALUES);
  await Promise.all(photos.map(({ path }, i) => loadInto(values.subarray(i * VALUES), path)));
  const labels = photos.map(({ label }) => label);
  return [tf.tensor4d(values, [photos.length, SIZE, SIZE, 3]), tf.tensor1d(labels, "int32")];
}

await runEpochs(() => {
  const photos = readdirSync(job.root).flatMap((folder, label) =>
    readdirSync(join(job.root, folder)).map((name) => ({ path: join(job.root, folder, name), label })),
  );
  const groups = tf.data.generator(function* () {
    tf.util.shuffle(photos);
    for (let i = 0; i < photos.length; i += job.batchSize) yield photos.slice(i, i + job.batchSize);
  });
  return batchesOf(groups.mapAsync(loadBatch).prefetch(job.prefetch));
});
