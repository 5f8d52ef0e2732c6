// YOLO's label files: a line for each object, in fractions of the image's size.
import { show } from "../../../checks.ts";
import { isFile } from "../../../io/folders/paths.node.ts";
import { readBytes } from "../../../io/read-bytes.ts";
import { decodeText } from "../../../io/text/decode-text.ts";
import { invalidAnnotation } from "../damage.ts";
import { DECIMAL } from "../decimal.ts";
import type { YoloObject, YoloSet } from "./yolo-set.ts";

/** Boxes may overhang their image, but numbers beyond this are pixels. */
const MAX_FRACTION = 2;

function boxAround(points: readonly number[]): number[] {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [at, value] of points.entries()) {
    box[at % 2] = Math.min(box[at % 2], value);
    box[2 + (at % 2)] = Math.max(box[2 + (at % 2)], value);
  }
  return box;
}

function parseObject(place: string, line: string, { classes, keypoints }: YoloSet): YoloObject {
  const words = line.split(/\s+/);
  const word = words.find((each) => !DECIMAL.test(each));
  if (word) throw invalidAnnotation(place, `${show(word)} is not a number such as 0.25`);
  const [label, ...numbers] = words.map(Number);
  if (label !== (label | 0) || label < 0 || label >= (classes.length || Infinity)) {
    const rule = classes.length > 0 ? `from 0 to ${classes.length - 1}` : "a whole number from 0";
    throw invalidAnnotation(
      place,
      `the class must be ${rule}, but is ${label}`,
      "Correct it, or pass classes.",
    );
  }
  const needed = 4 + (keypoints ? keypoints[0] * keypoints[1] : 0);
  // Predictions end with a confidence, and tracks with an id.
  const isBox = numbers.length === needed || numbers.length === needed + 1;
  if (!isBox && (keypoints || numbers.length < 6 || numbers.length % 2 === 1)) {
    const rule = keypoints ? `${needed} numbers` : "x, y, width and height, or a polygon's pairs of x and y";
    throw invalidAnnotation(place, `the class must be followed by ${rule}, but there are ${numbers.length}`);
  }
  const wild = (isBox ? numbers.slice(0, 4) : numbers).find((value) => Math.abs(value) > MAX_FRACTION);
  if (wild !== undefined) {
    const advice = "Divide pixels by the image's width and height.";
    throw invalidAnnotation(place, `${wild} is not a fraction of the image's size`, advice);
  }
  if (!isBox) return { label, box: boxAround(numbers), points: numbers };
  const [x, y, width, height] = numbers;
  return {
    label,
    box: [x - width / 2, y - height / 2, x + width / 2, y + height / 2],
    points: numbers.slice(4, needed),
  };
}

/** An image without a label file has no objects. */
export async function readObjects(file: string, set: YoloSet): Promise<YoloObject[]> {
  if (!isFile(file)) return [];
  const lines = (await decodeText(await readBytes(file), { name: file })).split(/\r\n?|\n/);
  return lines.flatMap((line, at) =>
    line.trim() ? [parseObject(`${file}, line ${at + 1}`, line.trim(), set)] : [],
  );
}
