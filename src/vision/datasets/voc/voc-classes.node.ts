// What a set in VOC's style calls its classes, and which colour its masks give each.
import { show } from "../../../checks.ts";
import { sortByCodePoint } from "../../../io/folders/code-point-order.ts";
import { isFile, join } from "../../../io/folders/paths.node.ts";
import { mapLimited } from "../../../io/source.ts";
import { invalidAnnotation } from "../damage.ts";
import { readList } from "../list-file.ts";
import { readAnnotation } from "./parse-xml.ts";
import type { VOCSplit } from "./voc-layout.node.ts";

export const VOC_CLASSES =
  `__background__ aeroplane bicycle bird boat bottle bus car cat chair cow diningtable dog
  horse motorbike person pottedplant sheep sofa train tvmonitor`.split(/\s+/);

export interface LabelMap {
  readonly names: readonly string[];
  /** Red, green and blue, by name. */
  readonly colors: ReadonlyMap<string, readonly number[]>;
}

/** CVAT's `name:r,g,b:parts:actions`. A name may hold a colon itself. */
function parseColors(file: string, lines: readonly string[]): LabelMap {
  const colors = new Map<string, number[]>();
  const names = lines
    .filter((line) => !line.startsWith("#"))
    .map((line) => {
      const [, name = line, color] =
        /^(.*):([^:]*):[^:]*:[^:]*$/.exec(line) ?? /^(.*):([\d, ]+)$/.exec(line) ?? [];
      if (!color) return name.trim();
      const rgb = color.split(",").map((part) => (/^\s*\d+\s*$/.test(part) ? Number(part) : Number.NaN));
      if (rgb.length !== 3 || !rgb.every((value) => value <= 255)) {
        throw invalidAnnotation(file, `the colour in ${show(line)} must be three numbers from 0 to 255`);
      }
      colors.set(name.trim(), rgb);
      return name.trim();
    });
  return { names, colors };
}

/** Roboflow's `pixel value, name`, under a header. */
function parseValues(file: string, lines: readonly string[]): LabelMap {
  const names = lines.slice(1).map((line, at) => {
    const [, value, name] = /^(\d+)\s*[,;]\s*(.*)$/.exec(line) ?? [];
    if (Number(value) === at) return name;
    throw invalidAnnotation(file, `${show(line)} must be the pixel value ${at}, a comma and a name`);
  });
  return { names, colors: new Map() };
}

/** LabelMe's plain list. */
const parseNames = (_file: string, names: readonly string[]): LabelMap => ({ names, colors: new Map() });

export async function readLabelMap(base: string, split: VOCSplit, encoding?: string) {
  const candidates = [
    [join(base, "labelmap.txt"), parseColors],
    [join(split.labelFolder, "_classes.csv"), parseValues],
    [join(base, "class_names.txt"), parseNames],
  ] as const;
  const [file, parse] = candidates.find(([path]) => isFile(path)) ?? [];
  return file && parse ? parse(file, await readList(file, encoding)) : undefined;
}

/** The names that the XML files use, sorted. A faulty file is reported when its sample is read. */
export async function surveyNames(splits: readonly VOCSplit[], encoding?: string): Promise<string[]> {
  const names = new Set<string>();
  for (const { ids, labelFolder, labelEnding } of splits) {
    await mapLimited(await ids(encoding), async (id) => {
      const path = join(labelFolder, id + labelEnding);
      const { object } = await readAnnotation(path, encoding).catch(() => ({ object: [] }));
      for (const { name } of object) if (typeof name === "string") names.add(name);
    });
  }
  return sortByCodePoint([...names]);
}

/** For boxes: VOC's own labels wherever they will do, so that models trained on VOC fit; else these names'. */
export function boxClasses(names: readonly string[]): readonly string[] {
  const isBackground = (name: string) => /^_*background_*$/.test(name);
  if (names.every((name) => isBackground(name) || VOC_CLASSES.includes(name))) return VOC_CLASSES;
  return names.some(isBackground) ? names : [VOC_CLASSES[0], ...names];
}
