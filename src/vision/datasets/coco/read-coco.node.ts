import { show } from "../../../checks.ts";
import { sharedBuffer } from "../../../datasets/shared-memory.ts";
import { StringListBuilder } from "../../../datasets/string-list.ts";
import { expand } from "../../../io/archive/expand.node.ts";
import { compareCodePoints } from "../../../io/folders/code-point-order.ts";
import { checkPath, datasetNotFound, isFolder, sep } from "../../../io/folders/paths.node.ts";
import { decodeChunks } from "../../../io/text/decode-text.ts";
import { invalidAnnotation } from "../damage.ts";
import type { CocoCategory, CocoIndex } from "./coco-index.ts";
import { asNumbers, type Entry } from "./entries.ts";
import { findImages } from "./find-images.node.ts";
import type { CocoFileOptions } from "./options.ts";
import { splitJson } from "./split-json.ts";

type Id = number | string;

const sharedIntegers = (length: number) => new Int32Array(sharedBuffer(4 * length));

/** Indentation can be most of a file. */
const compact = (text: string) => (/[\n\r]/.test(text) ? text.replace(/[\n\r]\s*/g, "") : text);

/** Reads an annotation file in one pass. Samples are in the order of their image ids, as in torchvision. */
export async function readCoco(where: string, root: unknown, options: CocoFileOptions) {
  const folder = checkPath(where, "root", root);
  const file = checkPath(where, "annotationFile", options.annotationFile);
  if (!isFolder(folder))
    throw datasetNotFound(where, `the folder ${folder}`, "root is where the images are.");
  const images = new StringListBuilder();
  const annotations = new StringListBuilder();
  const categories: CocoCategory[] = [];
  const imageIds: Id[] = [];
  // Images are numbered as they are first mentioned, since annotations may come first.
  const mentions = new Map<string, number>();
  const mentionOf = (id: Id) => mentions.get(`${id}`) ?? mentions.set(`${id}`, mentions.size).size - 1;
  const owners: number[] = [];

  const onEntry = (list: string, entry: Entry, text: string, at: number) => {
    const field = <T>(name: string, rule: string, fits: (value: unknown) => boolean): T => {
      if (fits(entry[name])) return entry[name] as T;
      throw invalidAnnotation(
        `${file}, ${list}[${at}]`,
        `${name} must be ${rule}, but is ${show(entry[name])}`,
      );
    };
    const id = (name: string) => field<Id>(name, "a string or an integer below 2^53", isId);
    if (list === "annotations") {
      owners.push(mentionOf(id("image_id")));
      annotations.push(compact(text));
    } else if (list === "images") {
      imageIds.push(id("id"));
      field("file_name", "a string", isString);
      images.push(compact(text));
    } else if (list === "categories") {
      entry.id = asNumbers(entry.id);
      field("id", "a 32-bit integer", (value) => typeof value === "number" && value === (value | 0));
      field("name", "a string", isString);
      categories.push(entry as CocoCategory);
    }
  };
  const { chunks } = await expand(file, options.maxExtractedBytes);
  const outline = await splitJson(
    decodeChunks(chunks, { name: file, encoding: options.encoding }),
    file,
    onEntry,
  );
  checkOutline(file, outline, {
    images: images.length,
    annotations: annotations.length,
    categories: categories.length,
  });

  const imageOrder = sharedIntegers(imageIds.length);
  imageOrder.set([...imageIds.keys()].sort((a, b) => compareIds(imageIds[a], imageIds[b])));
  const sampleOf = new Int32Array(mentions.size + imageIds.length).fill(-1);
  for (const [sample, entry] of imageOrder.entries()) {
    const mention = mentionOf(imageIds[entry]);
    if (sampleOf[mention] >= 0)
      throw invalidAnnotation(file, `two images have the id ${show(imageIds[entry])}`);
    sampleOf[mention] = sample;
  }
  const index: CocoIndex = {
    file,
    imageFolder: folder + sep,
    images: images.finish(),
    annotations: annotations.finish(),
    imageOrder,
    ...groupBySample(
      Int32Array.from(owners, (mention) => sampleOf[mention]),
      imageIds.length,
    ),
  };
  return { index: findImages(index), categories: categories.sort((a, b) => a.id - b.id) };
}

const isString = (value: unknown) => typeof value === "string";
const isId = (value: unknown) => isString(value) || Number.isSafeInteger(value);

function compareIds(a: Id, b: Id): number {
  if (typeof a === "number") return typeof b === "number" ? a - b : -1;
  return typeof b === "number" ? 1 : compareCodePoints(a, b);
}

/** Each list must have held just the objects that were counted. A test set has no annotations. */
function checkOutline(file: string, outline: unknown, counts: Record<string, number>): void {
  for (const [name, count] of Object.entries(counts)) {
    const list = (outline as Entry | null)?.[name] ?? (name === "images" ? undefined : []);
    if (Array.isArray(list) && list.length === count) continue;
    const advice = "A COCO file is an object with images, annotations and categories.";
    throw invalidAnnotation(file, `it must have one list of objects named "${name}"`, advice);
  }
}

/** A counting sort, which keeps the file's order. Annotations of images that are not listed (-1) drop out. */
function groupBySample(samples: Int32Array, count: number) {
  const starts = sharedIntegers(count + 1);
  for (const sample of samples) if (sample >= 0) starts[sample + 1]++;
  for (let sample = 0; sample < count; sample++) starts[sample + 1] += starts[sample];
  const annotationOrder = sharedIntegers(starts[count]);
  const next = starts.slice();
  samples.forEach((sample, entry) => {
    if (sample >= 0) annotationOrder[next[sample]++] = entry;
  });
  return { starts, annotationOrder };
}
