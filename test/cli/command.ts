import { join } from "node:path";
import sharp from "sharp";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";

export const CLI = join(ROOT, "dist/node/cli.js");

/** Runs the built command in `cwd`. Arguments are split at spaces, except those in `verbatim`. */
export async function batchmill(cwd: string, line: string, ...verbatim: string[]) {
  const args = [...line.split(" "), ...verbatim];
  const env = { ...process.env, FORCE_COLOR: "0" };
  const result = await runProgram(process.execPath, [CLI, ...args], { cwd, env });
  return { ...result, json: args.includes("--json") ? JSON.parse(result.stdout) : undefined };
}

/** A picture of one colour, to be encoded. */
export const flat = ([r, g, b]: number[], height = 8, width = 8) =>
  sharp({ create: { width, height, channels: 3, background: { r, g, b } } });

export const png = (color: number[], height?: number, width?: number) =>
  flat(color, height, width).png().toBuffer();

export async function pixelsIn(file: string | Uint8Array) {
  const { data, info } = await sharp(file).removeAlpha().raw().toBuffer({ resolveWithObject: true });
  const at = (y: number, x: number) => [
    ...data.subarray(3 * (y * info.width + x), 3 * (y * info.width + x + 1)),
  ];
  const count = (color: number[]) => {
    let found = 0;
    for (let i = 0; i < data.length; i += 3)
      found += Number(color.every((level, c) => data[i + c] === level));
    return found;
  };
  return { height: info.height, width: info.width, at, count };
}

/** A black image of 40×80 with one object of class 7, "kite", at x 20 to 60 and y 10 to 30. */
export async function tinyCoco(changes = {}, image?: Uint8Array) {
  const object = { id: 1, image_id: 1, category_id: 7, bbox: [20, 10, 40, 20], area: 800, iscrowd: 0 };
  return {
    "coco/train/a.jpg": image ?? (await flat([0, 0, 0], 40, 80).jpeg().toBuffer()),
    "coco/annotations/instances_train.json": JSON.stringify({
      images: [{ id: 1, file_name: "a.jpg", height: 40, width: 80 }],
      categories: [{ id: 7, name: "kite" }],
      annotations: [{ ...object, segmentation: [[20, 10, 60, 10, 60, 30, 20, 30]], ...changes }],
    }),
  };
}

/** Markup, a terminal's escapes, a line break and a change of direction. */
export const HOSTILE = `"><rect width="999" height="999" fill="red">&\x1b[2J\x9b\n\u202e`;
export const RAW_CONTROLS = /[^\P{Cc}\n]|\u202e/u;
