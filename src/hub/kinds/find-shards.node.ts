import { dirname, join } from "node:path";
import { isPlainObject } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { MANIFEST_NAME } from "../../formats/tar/manifest.ts";
import { TAR_FILES } from "../../formats/tar/shard-list.node.ts";
import { surveyShards } from "../../formats/tar/survey-shards.ts";
import { TarDataset } from "../../formats/tar/tar-dataset.ts";
import { tarStream } from "../../formats/tar/tar-stream.ts";
import { isFile, isFolder } from "../../io/folders/paths.node.ts";
import { contentsOf } from "../../io/folders/walk.node.ts";
import { readBytes } from "../../io/read-bytes.ts";
import { type ClassNames, type Finder, type Flaw, type FoundSplit, inSplitOrder, WHOLE } from "./split.ts";

/** Beside the shards that `pack` writes: each label's name. */
export const CLASSES_FILE = "classes.json";

async function classesBeside(folder: string): Promise<ClassNames | undefined> {
  const file = join(folder, CLASSES_FILE);
  if (!isFile(file)) return undefined;
  const text = new TextDecoder().decode(await readBytes(file));
  let names: unknown;
  try {
    names = JSON.parse(text);
  } catch (cause) {
    throw new FormatError("DAMAGED_DATASET", `${file} is not JSON. Repair or remove it.`, { cause });
  }
  const entries = isPlainObject(names) || Array.isArray(names) ? Object.entries(names) : [];
  // Other tools use the same file name for other things.
  const fits = entries.every(([label, name]) => /^-?\d+$/.test(label) && typeof name === "string");
  return fits ? new Map(entries.map(([label, name]) => [Number(label), name as string])) : undefined;
}

async function flawsIn(path: string): Promise<Flaw[]> {
  const flaws: Flaw[] = [];
  try {
    for await (const { code, shard, message } of surveyShards(path))
      flaws.push({ file: shard, code, message });
  } catch (error) {
    // Damage is reported when the samples are read.
    if (!(error instanceof FormatError)) throw error;
  }
  return flaws;
}

/** `path` is a folder, a file or a pattern, and `names` tell whether any shard is compressed. */
function shardSplit(name: string, path: string, names: readonly string[]): FoundSplit {
  return {
    name,
    async open() {
      const classes = await classesBeside(isFolder(path) ? path : dirname(path));
      const flaws = () => flawsIn(path);
      const isCompressed = names.some((file) => /gz$|zstd?$/i.test(file));
      // A stream reads what cannot be indexed, so that all else in it is still checked.
      const indexed = isCompressed
        ? undefined
        : await TarDataset.open(path).catch((error) =>
            error.code === "SPLIT_SAMPLE" ? undefined : Promise.reject(error),
          );
      return { source: indexed ?? tarStream(path), indexed, classes, flaws };
    },
  };
}

const shardsAmong = (files: string[]) =>
  files.filter((file) => TAR_FILES.test(file) || file === MANIFEST_NAME);

export const findShards: Finder = async (path, { kind }) => {
  if (!isFolder(path)) return kind || TAR_FILES.test(path) ? [shardSplit(WHOLE, path, [path])] : [];
  const { files, folders } = await contentsOf(path);
  // An archive that lies beside folders is more likely what they were unpacked from.
  if (shardsAmong(files).length > 0 && (kind || folders.length === 0 || files.includes(MANIFEST_NAME)))
    return [shardSplit(WHOLE, path, shardsAmong(files))];
  const splits: FoundSplit[] = [];
  for (const name of inSplitOrder(folders, String)) {
    const shards = shardsAmong((await contentsOf(join(path, name))).files);
    if (shards.length > 0) splits.push(shardSplit(name, join(path, name), shards));
    else if (!kind) return [];
  }
  return splits;
};
