import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { sampleContext } from "batchmill";
import sharp from "sharp";
import { HEIGHT, SCENES, WIDTH } from "./scenes.js";

const PER_CLASS = 32;

/** Fills `folder` with a subfolder of JPEGs for each scene, unless an earlier run did. */
export async function drawPhotos(folder) {
  const drawn = existsSync(folder);
  console.log(
    `No folder was given, so this ${drawn ? "uses the set drawn" : "draws a small labelled JPEG set"} in ${folder}.`,
  );
  console.log("For your own photos, in a subfolder for each class: npm start -- <folder>\n");
  if (drawn) return folder;

  // Under another name first, so that an interrupted run leaves no half set to be found.
  const partial = `${folder}-${process.pid}`;
  const classes = Object.entries(SCENES).map(async ([name, scene], seed) => {
    await mkdir(join(partial, name), { recursive: true });
    for (let index = 0; index < PER_CLASS; index++) {
      const { rng } = sampleContext({ seed, indexInEpoch: index });
      const body = scene((low, high) => low + (high - low) * rng.random());
      const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}">${body}</svg>`;
      await sharp(Buffer.from(svg))
        .jpeg({ quality: 90 })
        .toFile(join(partial, name, `${index}.jpg`));
    }
  });
  await Promise.all(classes);
  await rename(partial, folder);
  return folder;
}
