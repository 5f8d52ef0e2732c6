import { expand } from "../../../io/archive/expand.node.ts";
import { tarEntries } from "../../../io/archive/tar-entries.node.ts";
import type { ArchiveOptions } from "../../../io/download/options.ts";
import { isFile, join } from "../../../io/folders/paths.node.ts";
import { readBytes } from "../../../io/read-bytes.ts";
import { damagedFile, parsing } from "../damage.ts";
import { parseList } from "../list-file.ts";
import { pickledText, unpickle } from "../pickle.node.ts";
import { IMAGENET_ARCHIVES } from "../published.ts";
import { parseMatFile } from "./mat-file.node.ts";

/** What ImageNet's development kit tells. Classes go by their WordNet ids. */
export interface Devkit {
  readonly names: ReadonlyMap<string, readonly string[]>;
  /** The class of each validation image, in the order of their numbers. */
  readonly validation: readonly string[];
}

const SYNSETS = "ILSVRC2012_devkit_t12/data/meta.mat";
const GROUND_TRUTH = "ILSVRC2012_devkit_t12/data/ILSVRC2012_validation_ground_truth.txt";
const MAX_META_BYTES = 2 ** 26;

/** From the unpacked kit, torchvision's meta.bin or the kit's archive, whichever is there first. */
export async function readDevkit(root: string, options: ArchiveOptions): Promise<Devkit | undefined> {
  if ([SYNSETS, GROUND_TRUTH].every((name) => isFile(join(root, name)))) {
    return parseDevkit(root, (name) => readBytes(join(root, name)));
  }
  const saved = join(root, "meta.bin");
  if (isFile(saved)) return readTorchMeta(saved);
  const archive = join(root, IMAGENET_ARCHIVES.devkit.name);
  if (!isFile(archive)) return undefined;

  const { checkArchive } = await import("../../../io/download/provide.node.ts");
  await checkArchive(IMAGENET_ARCHIVES.devkit, root, options);
  const members = new Map<string, Uint8Array>();
  const { chunks, checkSize } = await expand(archive, options.maxExtractedBytes);
  for await (const entry of tarEntries(chunks, archive)) {
    checkSize(entry.offset + entry.size);
    const name = entry.name.replace(/^\.\//, "");
    if (name === SYNSETS || name === GROUND_TRUTH) members.set(name, await entry.bytes());
  }
  return parseDevkit(
    archive,
    async (name) => members.get(name) ?? Promise.reject(damagedFile(archive, `it has no ${name}`)),
  );
}

async function parseDevkit(folder: string, read: (name: string) => Promise<Uint8Array>): Promise<Devkit> {
  const matFile = await read(SYNSETS);
  const classes = parsing(join(folder, SYNSETS), () => parseClasses(matFile));
  const name = join(folder, GROUND_TRUTH);
  const lines = await parseList(await read(GROUND_TRUTH), { name });
  const validation = lines.map((line, at) => {
    const found = classes.get(Number(line));
    if (!found)
      throw damagedFile(name, `entry ${at + 1}, ${JSON.stringify(line)}, is not the number of a class`);
    return found.wnid;
  });
  return { names: new Map([...classes.values()].map(({ wnid, names }) => [wnid, names])), validation };
}

/** The classes are the leaves of the WordNet tree. They go by the kit's own numbers, which are not labels. */
function parseClasses(matFile: Uint8Array): Map<number, { wnid: string; names: string[] }> {
  const synsets = parseMatFile(matFile).get("synsets");
  if (!Array.isArray(synsets) || synsets.length === 0) throw new Error("it has no synsets");
  const leaves = (synsets as Record<string, unknown>[]).filter((synset) => Number(synset.num_children) === 0);
  return new Map(
    leaves.map(({ ILSVRC2012_ID, WNID, words }) => {
      if (typeof WNID !== "string" || !/^n\d+$/.test(WNID) || typeof words !== "string") {
        throw new Error("a synset lacks its id or its names");
      }
      return [Number(ILSVRC2012_ID), { wnid: WNID, names: words.split(", ") }];
    }),
  );
}

/** `torch.save` writes a zip with a pickle inside. */
async function readTorchMeta(path: string): Promise<Devkit> {
  const [bytes, { unzipSync }] = await Promise.all([readBytes(path), import("fflate")]);
  return parsing(path, () => {
    const [pickle] = Object.values(
      unzipSync(bytes, {
        filter: (file) => file.name.endsWith("/data.pkl") && file.originalSize <= MAX_META_BYTES,
      }),
    );
    if (!pickle) throw new Error("it was not written by torch.save");
    const [names, validation] = unpickle(pickle) as [Map<string, unknown[]>, unknown[]];
    return {
      names: new Map([...names].map(([wnid, words]) => [wnid, words.map(pickledText)])),
      validation: validation.map(pickledText),
    };
  });
}
