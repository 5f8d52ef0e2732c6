import { readFileSync } from "node:fs";
import { readImage } from "batchmill/vision";
import { job, mark, weigh } from "./marks.js";

const files = job.files.map((path) => readFileSync(path));

async function decodeAll() {
  let pixels = 0;
  for (const bytes of files) {
    const { width, height } = await readImage(bytes, { exifOrientation: false });
    pixels += width * height;
  }
  return pixels;
}

await decodeAll();
mark("start");
let pixels = 0;
for (let pass = 0; pass < job.passes; pass++) pixels += await decodeAll();
await weigh("done", { pixels });
