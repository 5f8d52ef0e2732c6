// The loosest layouts fit almost any folder. One that has labels in some other form must not pass for them.
import { join } from "node:path";
import { FormatError } from "../../errors.ts";
import { folderOf, formatOf, nameOf } from "../layout/file-formats.ts";
import { isImagesName } from "./find-folders.node.ts";
import { headOf } from "./head.node.ts";
import { KINDS, type Kind } from "./kinds.ts";

const TEXT = /\.(txt|xml|jsonl?|[ct]sv|ya?ml)$/i;
const OTHER_LABELS = /\.(mat|pts|lab|textgrid|phn|cls|npy|xlsx?|parquet|odgt)$/i;
const NAMED_AS_LABELS = /label|annot|truth|(^|[\W_])gt[\W_]/i;
const NAMED_AS_DATA = /label|annot|truth|class|target|meta|data|train|val|test/i;
const MASKS = /(^|\/)(masks?|labels?|annotations?|segmentations?\w*|gt|ground_?truth|trimaps)\//i;
const MAX_FILES_READ = 20;

const stemOf = (path: string) => nameOf(path).replace(/\.[^.]*$/, "");

/** A file for each of many samples, such as a mask, a transcript or a list of boxes. */
function sidecarAmong(files: readonly string[], media: readonly string[]): string | undefined {
  const stems = new Set(media.map(stemOf));
  const sidecars = files.filter(
    (file) => (TEXT.test(file) || OTHER_LABELS.test(file)) && stems.has(stemOf(file)),
  );
  if (10 * sidecars.length >= media.length) return sidecars[0];
  // Alone, "masks" may be a class.
  const isInput = (file: string) => folderOf(file).split("/").some(isImagesName);
  const inputs = new Set(media.filter(isInput).map(stemOf));
  const isTarget = (file: string) => !isInput(file) && (MASKS.test(file) || inputs.has(stemOf(file)));
  return inputs.size > 0 ? media.find(isTarget) : undefined;
}

/** Whether its lines say more of the samples than the names of their folders do. */
function addsLabels(text: string, byName: ReadonlyMap<string, string>, byStem: ReadonlyMap<string, string>) {
  let balance = 0;
  for (const line of text.split(/[\r\n]+/)) {
    const cells = line.split(/[\s,;"'|{}[\]<>]+/).filter(Boolean);
    const sampleIn = (cell: string, at: number) => {
      const name = nameOf(cell.replaceAll("\\", "/"));
      return byName.get(name) ?? (at === 0 ? byStem.get(name) : undefined);
    };
    const sample = cells.map(sampleIn).find(Boolean);
    if (!sample) continue;
    const rest = cells.filter((cell, at) => !sampleIn(cell, at)).join(" ");
    const folder = nameOf(folderOf(sample).slice(0, -1));
    const isRepeated = folder !== "" && !isImagesName(folder) && ` ${rest} `.includes(` ${folder} `);
    balance += rest === "" || (isRepeated && cells.length > 1) ? -1 : 1;
  }
  return balance > 0;
}

async function tableAmong(
  path: string,
  files: readonly string[],
  media: readonly string[],
  hasClasses: boolean,
) {
  const byName = new Map(media.map((file) => [nameOf(file), file]));
  const byStem = new Map(media.map((file) => [stemOf(file), file]));
  // Beside class folders, a list of checksums or credits is no reason to doubt them.
  const tables = files.filter((file) => TEXT.test(file) && (!hasClasses || NAMED_AS_DATA.test(file)));
  for (const file of tables.sort((a, b) => a.length - b.length).slice(0, MAX_FILES_READ)) {
    if (addsLabels(await headOf(join(path, file)), byName, byStem)) return file;
  }
  return undefined;
}

export async function refuseUnreadLabels(
  path: string,
  files: readonly string[],
  kind: Kind,
  hasClasses: boolean,
) {
  const media = files.filter((file) => formatOf(file) === (kind === "audio" ? "audio" : "images"));
  if (media.length === 0) return;
  const isNamedSo = (file: string) =>
    NAMED_AS_LABELS.test(file) && (TEXT.test(file) || OTHER_LABELS.test(file));
  const file =
    sidecarAmong(files, media) ??
    (await tableAmong(path, files, media, hasClasses)) ??
    (hasClasses || kind === "table" ? undefined : files.find(isNamedSo));
  if (file === undefined) return;
  throw new FormatError(
    "UNKNOWN_LABELS",
    `${path} seems to have labels in files such as ${file}, in a layout that batchmill does not know. If a folder in ` +
      "it is COCO, YOLO or VOC, give that. A table of labels is read if it is named metadata.csv and has a column " +
      `file_name. To read it as ${KINDS[kind].title} all the same, pass --kind ${kind}.`,
  );
}
