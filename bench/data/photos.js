import { createHash } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import sharp from "sharp";
import { generated } from "./generated.js";

const CLASSES = 8;
const TILE = { width: 500, height: 375 };
/** Eight tiles each way make 4,000 × 3,000 pixels. */
const TILES_ACROSS = 8;
const DISTINCT_LARGE_PHOTOS = 8;

/** At most `count` of the folder's JPEGs, spread over it, and a digest that tells such sets apart. */
export function findPhotos(folder, count) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true }).sort() : [];
  const all = names.filter((name) => /^[^.].*\.jpe?g$/i.test(basename(name)));
  if (all.length === 0) throw new Error(`${folder} holds no JPEG files. Pass --photos <folder>.`);
  const length = Math.min(count, all.length);
  const files = Array.from({ length }, (_, i) => join(folder, all[Math.floor((i * all.length) / length)]));
  const identity = files.map((file) => `${basename(file)} ${statSync(file).size}`).join();
  return { files, digest: createHash("sha256").update(identity).digest("hex").slice(0, 8) };
}

export function describePhotos(folder, count) {
  const { files } = findPhotos(folder, count);
  const bytes = files.reduce((total, file) => total + statSync(file).size, 0);
  return `${files.length} distinct JPEGs, of ${Math.round(bytes / files.length / 1000)} kB on average`;
}

/** Writes `distinct` files into class folders, then hard links to them until there are `count`. */
export async function fillClasses(
  folder,
  { count, distinct, classes = CLASSES, extension = "jpg" },
  bytesOf,
) {
  const classOf = (i) => join(folder, `n${String(i % classes).padStart(8, "0")}`);
  const pathOf = (i) => join(classOf(i), `photo_${String(i).padStart(8, "0")}.${extension}`);
  for (let i = 0; i < count; i++) {
    if (i < classes) mkdirSync(classOf(i));
    if (i < distinct) writeFileSync(pathOf(i), await bytesOf(i));
    else linkSync(pathOf(i % distinct), pathOf(i));
  }
}

/** An image folder of exactly `count` files. */
export function photoFolder(source, count) {
  const { files, digest } = findPhotos(source, count);
  return generated(`photos-${digest}-${count}`, (folder) =>
    fillClasses(folder, { count, distinct: files.length }, (i) => readFileSync(files[i])),
  );
}

/** How each format is usually written: ImageNet's JPEGs are of high quality, and libpng picks a filter for each row. */
const ENCODINGS = {
  baseline: ["jpeg", { quality: 95, chromaSubsampling: "4:4:4" }],
  progressive: ["jpeg", { quality: 90, progressive: true }],
  png: ["png", { adaptiveFiltering: true }],
  webp: ["webp", { quality: 90 }],
};

/** An image folder of `count` files that all differ. If the photos run out, they are used again, mirrored and shifted. */
export function distinctPhotoFolder(source, count, encoding) {
  const { files, digest } = findPhotos(source, count);
  const [format, options] = ENCODINGS[encoding];
  function bytesOf(i) {
    const file = files[i % files.length];
    const round = Math.floor(i / files.length);
    if (round === 0 && encoding === "baseline") return readFileSync(file);
    const photo = sharp(file, { ignoreIcc: true }).flop(round % 2 === 1);
    return photo.extend({ top: round, extendWith: "mirror" }).toFormat(format, options).toBuffer();
  }
  return generated(`${encoding}-${digest}-${count}`, (folder) =>
    fillClasses(folder, { count, distinct: count, extension: format }, bytesOf),
  );
}

/** A mosaic has a real photo's detail in every block. An enlarged photo would be too easy to decode. */
async function mosaic(files, first) {
  const tiles = Array.from({ length: TILES_ACROSS ** 2 }, async (_, i) => ({
    input: await sharp(files[(first + i) % files.length])
      .resize(TILE)
      .png({ compressionLevel: 0 })
      .toBuffer(),
    left: (i % TILES_ACROSS) * TILE.width,
    top: Math.floor(i / TILES_ACROSS) * TILE.height,
  }));
  const size = { width: TILES_ACROSS * TILE.width, height: TILES_ACROSS * TILE.height };
  return sharp({ create: { ...size, channels: 3, background: "black" } })
    .composite(await Promise.all(tiles))
    .jpeg({ quality: 90, optimiseCoding: false })
    .toBuffer();
}

/** An image folder of 12-megapixel photos. */
export function largePhotoFolder(source, count) {
  const { files, digest } = findPhotos(source, DISTINCT_LARGE_PHOTOS * TILES_ACROSS ** 2);
  const distinct = Math.min(DISTINCT_LARGE_PHOTOS, Math.ceil(count / CLASSES));
  return generated(`large-${digest}-${count}`, (folder) =>
    fillClasses(folder, { count, distinct }, (i) => mosaic(files, i * TILES_ACROSS ** 2)),
  );
}

/** An image folder of empty files, for listing: ImageNet has 1,000 classes. */
export function emptyFileFolder(count) {
  return generated(`listing-${count}`, (folder) =>
    fillClasses(folder, { count, distinct: 1000, classes: 1000 }, () => ""),
  );
}
