import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { generated } from "./generated.js";
import { findPhotos } from "./photos.js";

/** Seven on average, about as in COCO's training set. */
const MOST_OBJECTS = 13;
const CATEGORIES = 80;
/** VOC's masks hold about this many objects. */
const MASKED_OBJECTS = 3;

/** A scattered, repeatable number in [0, 1). */
const fraction = (...keys) =>
  (keys.reduce((hash, key) => Math.imul((hash ^ (hash >>> 15)) + key + 1, 0x9e3779b1), 0) >>> 0) / 2 ** 32;

function objectsOf(id, { width, height }) {
  return Array.from({ length: 1 + (id % MOST_OBJECTS) }, (_, object) => {
    const [across, down] = [width, height].map((side, axis) =>
      Math.ceil(side * (0.1 + 0.6 * fraction(axis, id, object))),
    );
    const [left, top] = [width - across, height - down].map((room, axis) =>
      Math.floor(room * fraction(2 + axis, id, object)),
    );
    const category = 1 + ((id + object) % CATEGORIES);
    return {
      id: id * MOST_OBJECTS + object,
      image_id: id,
      category_id: category,
      bbox: [left, top, across, down],
      area: across * down,
      iscrowd: 0,
    };
  });
}

/** A palette PNG of outlined shapes, like VOC's. */
function maskOf(objects, { width, height }) {
  const shapes = objects
    .slice(0, MASKED_OBJECTS)
    .map(
      ({ bbox: [x, y, across, down] }, at) =>
        `<rect x="${x}" y="${y}" width="${across}" height="${down}" rx="${across / 2}" fill="rgb(${80 * (at + 1)},0,0)"/>`,
    );
  const style = 'shape-rendering="crispEdges" stroke="#fff" stroke-width="5"';
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" ${style}>${shapes.join("")}</svg>`;
  return sharp(Buffer.from(svg)).flatten().png({ palette: true, dither: 0, effort: 1 });
}

/** Real photos with made-up objects, in VOC's layout for segmentation, with a COCO file `instances.json` beside it. */
export function annotatedPhotos(source, count) {
  const { files, digest } = findPhotos(source, count);
  return generated(`annotated-${digest}-${count}`, async (folder) => {
    for (const name of ["JPEGImages", "SegmentationClass", "ImageSets/Segmentation"])
      mkdirSync(join(folder, name), { recursive: true });
    const [images, annotations] = [[], []];
    for (let id = 0; id < count; id++) {
      const file = files[id % files.length];
      const { width, height } = await sharp(file).metadata();
      const objects = objectsOf(id, { width, height });
      copyFileSync(file, join(folder, "JPEGImages", `${id}.jpg`));
      await maskOf(objects, { width, height }).toFile(join(folder, "SegmentationClass", `${id}.png`));
      images.push({ id, file_name: `${id}.jpg`, width, height });
      annotations.push(...objects);
    }
    const categories = Array.from({ length: CATEGORIES }, (_, at) => ({ id: at + 1, name: `thing ${at}` }));
    writeFileSync(join(folder, "instances.json"), JSON.stringify({ images, annotations, categories }));
    writeFileSync(
      join(folder, "ImageSets/Segmentation/train.txt"),
      images.map(({ id }) => `${id}\n`).join(""),
    );
  });
}
