// `npm start`, or `npm start -- <folder>`: a folder of photos becomes training batches.
import { mkdir, writeFile } from "node:fs/promises";
import { resolve } from "node:path";
import { BatchmillError, DataLoader } from "batchmill";
import { ImageFolder, transforms as T } from "batchmill/vision";
import bars from "cli-progress";
import { drawContactSheet } from "#contact-sheet";
import { drawPhotos } from "./draw-photos.js";

const MEAN = [0.485, 0.456, 0.406];
const STD = [0.229, 0.224, 0.225];
/** A small folder is read several times, so that the rate means something. */
const MIN_IMAGES = 2000;
const SHEET = "out/contact-sheet.jpg";

async function run(folder) {
  const photos = await ImageFolder.open(folder, {
    transform: T.compose([
      T.randomResizedCrop(224),
      T.randomHorizontalFlip(),
      T.toTensor(),
      T.normalize(MEAN, STD),
    ]),
  });
  const loader = new DataLoader(photos, { batchSize: 32, shuffle: true, seed: 0, numWorkers: 2 });

  const epochs = Math.min(10, Math.ceil(MIN_IMAGES / photos.length));
  console.log(
    `Loading ${photos.length} photos in ${photos.classes.length} classes${epochs > 1 ? `, ${epochs} times over` : ""}.`,
  );
  const bar = new bars.SingleBar({ format: "{bar} {value}/{total} images" }, bars.Presets.shades_classic);
  bar.start(epochs * photos.length, 0);
  const start = performance.now();
  let first;
  try {
    for (let epoch = 0; epoch < epochs; epoch++) {
      for await (const [images, labels] of loader) {
        // A training step would go here.
        first ??= { images, labels };
        bar.increment(labels.shape[0]);
      }
    }
  } finally {
    bar.stop();
  }
  const seconds = (performance.now() - start) / 1000;
  await loader.close();

  const { images, labels } = first;
  console.log(`\n  images  ${images.dtype} [${images.shape.join(", ")}]`);
  console.log(`  labels  ${labels.dtype} [${labels.shape.join(", ")}]`);
  console.log(
    `  speed   ${Math.round(loader.stats().samples / seconds)} images a second, start-up included\n`,
  );
  await saveSheet(first, photos.classes);
}

async function saveSheet({ images, labels }, classes) {
  const tiles = Array.from(labels.data, (label, i) => ({ image: images.get(i), caption: classes[label] }));
  const sheet = await drawContactSheet(tiles, {
    title: `One augmented batch: ${images.dtype} [${images.shape.join(", ")}]`,
    format: "jpeg",
    tileSize: 128,
    normalized: { mean: MEAN, std: STD },
  });
  await mkdir("out", { recursive: true });
  await writeFile(SHEET, sheet);
  console.log(`The first batch is pictured in ${SHEET}`);
}

try {
  const [given] = process.argv.slice(2);
  // npm runs scripts in the package's folder, and tells where it was called from.
  await run(given ? resolve(process.env.INIT_CWD ?? ".", given) : await drawPhotos("out/drawn-photos"));
} catch (error) {
  if (!(error instanceof BatchmillError)) throw error;
  // The message may quote a file's name, which must not steer the terminal.
  console.error(error.message.replace(/[^\P{Cc}\n]/gu, "?"));
  process.exitCode = 1;
}
