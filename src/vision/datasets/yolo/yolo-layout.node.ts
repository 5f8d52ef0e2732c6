// Which splits and classes a set in YOLO's style has, by its data.yaml, its obj.data or its folders.
import { dirname, resolve } from "node:path";
import { isPlainObject, show } from "../../../checks.ts";
import { messageOf } from "../../../errors.ts";
import { isFile, isFolder, join } from "../../../io/folders/paths.node.ts";
import { contentsOf } from "../../../io/folders/walk.node.ts";
import { readBytes } from "../../../io/read-bytes.ts";
import { decodeText } from "../../../io/text/decode-text.ts";
import { invalidAnnotation } from "../damage.ts";
import { readList } from "../list-file.ts";
import type { KeypointShape } from "./yolo-set.ts";

export interface YoloLayout {
  /** The folders that its paths may start from. */
  readonly bases: readonly string[];
  /** For each split: folders of images, or files that list images. */
  readonly splits: ReadonlyMap<string, readonly string[]>;
  readonly classes?: readonly string[] | undefined;
  readonly keypoints?: KeypointShape | undefined;
}

type Settings = Record<string, unknown>;

const SPLITS = ["train", "val", "valid", "validation", "test"];
const NAMES_FILE = /^(classes\.txt|_darknet\.labels|.*\.names)$/;
const MAX_CLASSES = 1_000_000;

/**
 * Exports hold paths of the machine that made them (`/content/pets/train/images`), and Roboflow's begin with a
 * stray `../`. So leading parts are dropped until the rest is found; never down to a bare `images`.
 */
export function locate(path: string, bases: readonly string[]): string | undefined {
  const parts = path.split(/[\\/]/);
  for (let from = 0; from < parts.length; from++) {
    const rest = parts.slice(from).join("/");
    if (from > 0 && /^(images)?\/?$/.test(rest) && parts[from - 1] !== "..") break;
    const found = bases.map((base) => resolve(base, rest)).find((each) => isFile(each) || isFolder(each));
    if (found) return found;
  }
  return undefined;
}

async function readSettings(file: string, encoding?: string): Promise<Settings> {
  if (file.endsWith(".data")) {
    const lines = await readList(file, encoding);
    return Object.fromEntries(lines.map((line) => line.split(/\s*[=#]\s*/)));
  }
  const text = await decodeText(await readBytes(file), { name: file, encoding });
  const { parse } = await import("yaml");
  try {
    // Everything stays text, so that classes named "01" or "no" keep their names.
    const settings: unknown = parse(text.replace(/\r\n?/g, "\n"), {
      schema: "failsafe",
      uniqueKeys: false,
      logLevel: "error",
    });
    return isPlainObject(settings) ? settings : {};
  } catch (error) {
    throw invalidAnnotation(file, `it is not YAML (${messageOf(error).split(/:?\n/)[0]})`);
  }
}

async function classesIn(file: string, { names, nc }: Settings, encoding?: string) {
  if (typeof names === "string" && names !== "") {
    const list = locate(names, [dirname(file)]);
    if (list) return readList(list, encoding);
  } else if (Array.isArray(names) || isPlainObject(names)) {
    const entries = Object.entries(names);
    if (entries.every(([label, name], at) => label === `${at}` && typeof name === "string")) {
      return entries.map(([, name]) => name as string);
    }
  } else
    return Number(nc) <= MAX_CLASSES ? Array.from({ length: Number(nc) }, (_, at) => `${at}`) : undefined;
  throw invalidAnnotation(
    file,
    `names must be a list, a file, or a name for 0, 1, 2, …, but is ${show(names)}`,
  );
}

function keypointsIn(file: string, { kpt_shape: shape }: Settings): KeypointShape | undefined {
  if (shape === undefined) return undefined;
  const [count, size] = Array.isArray(shape) ? shape.map(Number) : [];
  if (Number.isInteger(count) && count > 0 && (size === 2 || size === 3)) return [count, size];
  throw invalidAnnotation(file, `kpt_shape must be [points, 2] or [points, 3], but is ${show(shape)}`);
}

async function describedLayout(file: string, encoding?: string): Promise<YoloLayout | undefined> {
  const settings = await readSettings(file, encoding);
  const isPath = (value: unknown): value is string => typeof value === "string" && !/^(|null|~)$/.test(value);
  const splits = Object.keys(settings)
    .filter((key) => SPLITS.includes(key.toLowerCase()))
    .map((key) => [key, [settings[key]].flat().filter(isPath)] as const)
    .filter(([, paths]) => paths.length > 0);
  if (splits.length === 0) return undefined;
  const folder = dirname(file);
  return {
    bases: isPath(settings.path) ? [resolve(folder, settings.path), folder] : [folder],
    splits: new Map(splits),
    classes: await classesIn(file, settings, encoding),
    keypoints: keypointsIn(file, settings),
  };
}

async function namesFileIn(folders: readonly string[]): Promise<string | undefined> {
  for (const folder of folders) {
    const name = (await contentsOf(folder)).files.find((each) => NAMES_FILE.test(each));
    if (name) return join(folder, name);
  }
  return undefined;
}

/** `images/<split>`, `<split>/images` or `images`, with `labels` to match; or labels and their names among the images. */
async function foldersOfSplits(root: string): Promise<[name: string, folder: string][]> {
  const isPaired = (folder: string) => isFolder(join(folder, "images")) && isFolder(join(folder, "labels"));
  const isSplit = (name: string) => /^(train|val|test)/i.test(name);
  if (isPaired(root)) {
    const splits = (await contentsOf(join(root, "images"))).folders.filter(isSplit);
    return splits.length > 0 ? splits.map((name) => [name, `images/${name}`]) : [["train", "images"]];
  }
  const splits: [string, string][] = [];
  for (const name of (await contentsOf(root)).folders.filter(isSplit)) {
    if (isPaired(join(root, name))) splits.push([name, `${name}/images`]);
    else if (await namesFileIn([join(root, name)])) splits.push([name, name]);
  }
  return splits.length === 0 && (await namesFileIn([root])) ? [["train", "."]] : splits;
}

/** Undefined if `path`, a file of settings or a folder, is not in YOLO's style. */
export async function findYolo(path: string, encoding?: string): Promise<YoloLayout | undefined> {
  if (!isFolder(path)) return describedLayout(path, encoding);
  const { files: names } = await contentsOf(path);
  const usual = ["data.yaml", "dataset.yaml", "obj.data"].filter((name) => names.includes(name));
  for (const name of new Set([...usual, ...names.filter((each) => /\.ya?ml$/.test(each))])) {
    const reading = describedLayout(join(path, name), encoding);
    // A YAML file of another name may be about anything.
    const layout = await (usual.includes(name) ? reading : reading.catch(() => undefined));
    if (layout && (layout.classes || usual.includes(name))) return layout;
  }
  const splits = await foldersOfSplits(path);
  if (splits.length === 0) return undefined;
  const first = splits[0][1];
  const places = [".", "labels", first, first.replace("images", "labels")].map((name) => join(path, name));
  const file = await namesFileIn(places);
  return {
    bases: [path],
    splits: new Map(splits.map(([name, folder]) => [name, [folder]])),
    classes: file ? await readList(file, encoding) : undefined,
  };
}
