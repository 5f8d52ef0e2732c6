import { readFileSync } from "node:fs";
import { readImage } from "batchmill/vision";
import { job, mark, weigh } from "./marks.js";

const files = job.files.map((path) => readFileSync(path));

async function decodeAll() {
  let pixels = 0;
  for (const bytes of files) {
    // Reading `data` is what makes a file that was read before be decoded.
    const { data, channels } = await readImage(bytes, { exifOrientation: false });
    pixels += data.length / channels;
  }
  return pixels;
}

await decodeAll();
mark("start");
let pixels = 0;
for (let pass = 0; pass < job.passes; pass++) pixels += await decodeAll();
await weigh("done", { pixels });
