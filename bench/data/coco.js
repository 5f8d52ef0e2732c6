import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { generated } from "./generated.js";

/** About as in COCO's training set. */
const OBJECTS_PER_IMAGE = 7;
const POLYGON_POINTS = 28;
const CATEGORIES = 80;
const IMAGES_PER_WRITE = 1000;

/** Scattered, repeatable coordinates with two decimals. */
const coordinate = (id, i) => ((Math.imul(id * 64 + i, 0x9e3779b1) >>> 8) % 48000) / 100;

const image = (id) => ({ id, file_name: `${String(id).padStart(12, "0")}.jpg`, width: 640, height: 480 });

const annotation = (id, imageId) => ({
  segmentation: [Array.from({ length: 2 * POLYGON_POINTS }, (_, i) => coordinate(id, i))],
  area: coordinate(id, 60),
  iscrowd: 0,
  image_id: imageId,
  bbox: [coordinate(id, 61), coordinate(id, 62), 40.25, 30.5],
  category_id: 1 + (id % CATEGORIES),
  id,
});

function* list(name, length, itemAt) {
  yield `"${name}":[`;
  for (let first = 0; first < length; first += IMAGES_PER_WRITE) {
    const items = Array.from({ length: Math.min(IMAGES_PER_WRITE, length - first) }, (_, i) =>
      itemAt(first + i),
    );
    yield (first > 0 ? "," : "") + JSON.stringify(items).slice(1, -1);
  }
  yield "]";
}

function* chunks(images) {
  yield '{"info":{},';
  yield* list("images", images, (i) => image(i + 1));
  yield ",";
  yield* list("annotations", images * OBJECTS_PER_IMAGE, (i) => annotation(i + 1, 1 + (i % images)));
  yield ",";
  yield* list("categories", CATEGORIES, (i) => ({ id: i + 1, name: `thing ${i}`, supercategory: "thing" }));
  yield "}";
}

/** A COCO annotation file, without the images that it describes. */
export async function cocoFile(images) {
  const fileIn = (folder) => join(folder, "instances.json");
  return fileIn(await generated(`coco-${images}`, (folder) => writeFile(fileIn(folder), chunks(images))));
}
