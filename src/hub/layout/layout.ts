// From a listing of files to a config's splits.
import { invalid, nearestName, show } from "../../checks.ts";
import { FormatError, IoError, OptionError } from "../../errors.ts";
import { featuresFromYaml } from "../features/declared.ts";
import type { Features } from "../features/feature.ts";
import type { DatasetOptions } from "../options.ts";
import type { Store } from "../store.node.ts";
import { badCard, type Card, defaultConfig, isNull, patternsOf, readCard, type Settings } from "./card.ts";
import {
  commonestFormat,
  type DataFormat,
  formatOf,
  isMediaFormat,
  isMetadataFile,
  nameOf,
} from "./file-formats.ts";
import { type BySplit, findSplits, isGlob, matchFiles } from "./patterns.ts";
import { isSaved, readSaved } from "./saved.ts";

export interface SplitLayout {
  readonly name: string;
  readonly format: DataFormat;
  /** Paths in the store. A folder of media has its metadata files among them. */
  readonly files: readonly string[];
  /** As the card records it. */
  readonly rows?: number;
}

export interface ConfigLayout {
  readonly name: string;
  readonly settings: Settings;
  /** At least one. */
  readonly splits: readonly SplitLayout[];
  /** As the card declares them. */
  readonly features?: Features;
}

export interface Layout {
  readonly store: Store;
  readonly configs: readonly string[];
  /** Undefined if there are several, none is the default, and none was asked for. */
  readonly config?: ConfigLayout;
}

const NO_CARD: Card = { file: "", configs: new Map(), recorded: new Map() };
const MAX_NAMES_SHOWN = 30;

/** For a config or a split that is not there, or that must be chosen. */
export function mustChoose(
  store: Store,
  option: string,
  wanted: string | undefined,
  names: readonly string[],
) {
  const nearest = wanted && nearestName(wanted, names);
  const more = names.length > MAX_NAMES_SHOWN ? ", … (describeDataset lists them all)" : "";
  const problem = wanted === undefined ? `has no default ${option}` : `has no ${option} ${show(wanted)}`;
  return new OptionError(
    `${store.name} ${problem}.${nearest ? ` Did you mean ${show(nearest)}?` : ""} ` +
      `Pass ${option} as one of ${names.slice(0, MAX_NAMES_SHOWN).map(show).join(", ")}${more}.`,
  );
}

const tidy = (path: string) => path.replace(/(?<=^|\/)\.(\/|$)/g, "").replace(/\/{2,}/g, "/");
const asBase = (folder: unknown) => (isNull(folder) ? "" : tidy(`${folder}/`).replace(/^\/$/, ""));

function filesOf(store: Store, base: string, patterns: BySplit | undefined): BySplit {
  const inside = store.paths.filter((path) => path.startsWith(base)).map((path) => path.slice(base.length));
  const match = (split: string, globs: readonly string[]) => {
    const files = matchFiles(inside, globs);
    const absent =
      files.length === 0 ? globs[0] : globs.find((glob) => !isGlob(glob) && !files.includes(glob));
    if (absent === undefined) return files;
    throw new IoError(
      "NOT_FOUND",
      `${store.name} has no file ${show(base + absent)} for its split ${show(split)}. ` +
        "Fetch it, or name the files with dataFiles, relative to the dataset's folder.",
    );
  };
  const found = patterns
    ? [...patterns].map(([split, globs]) => [split, match(split, globs.map(tidy))] as const)
    : [...findSplits(inside)];
  return new Map(found.map(([split, files]) => [split, files.map((path) => base + path)]));
}

function splitOf(store: Store, name: string, paths: readonly string[], wanted?: DataFormat): SplitLayout {
  const format = wanted ?? commonestFormat(paths);
  if (format === undefined || format === "unsupported") {
    const file = paths.find((path) => formatOf(path) === format);
    const advice = file?.endsWith(".zip")
      ? "Unpack the archives, and open the folder."
      : "Choose other files with dataFiles, or say what they hold with format.";
    throw new FormatError(
      "UNSUPPORTED_FORMAT",
      `${store.name} keeps its split ${show(name)} in files such as ${file}, which loadDataset cannot read. ${advice}`,
    );
  }
  const fitting = paths.filter(
    (path) => formatOf(path) === format || (isMediaFormat(format) && isMetadataFile(path)),
  );
  // A format that is said outright holds for files of any name.
  return { name, format, files: fitting.length > 0 ? fitting : paths };
}

function refuseScript(store: Store): void {
  const script = `${nameOf(store.name)}.py`;
  if (!store.paths.includes(script)) return;
  throw new FormatError(
    "UNSUPPORTED_FORMAT",
    `${store.name} is built by the Python script ${script}, which is never run. Name its files with dataFiles, or ` +
      'try the Hub\'s own conversion, which may stop at 5 GB: revision: "refs/convert/parquet", with a config as dataDir.',
  );
}

async function configOf(
  store: Store,
  card: Card,
  name: string,
  options: DatasetOptions,
): Promise<ConfigLayout> {
  const { dataDir, dataFiles, format } = options;
  const settings = card.configs.get(name) ?? {};
  const isChosen = dataDir !== undefined || dataFiles !== undefined;
  const base = asBase(isChosen ? dataDir : settings.data_dir);
  const given = isChosen || isNull(settings.data_files) ? dataFiles : settings.data_files;
  const patterns = patternsOf(given);
  if (given !== undefined && !patterns) {
    if (isChosen) throw invalid("loadDataset", "dataFiles", "a glob, a list, or globs by split", given);
    throw badCard(
      card.file,
      `data_files of ${show(name)} must be globs, or a list of different { split, path }`,
    );
  }
  if (!isChosen && !patterns) refuseScript(store);
  const saved = !patterns && isSaved(store.paths, base) ? await readSaved(store, base) : undefined;
  const files = saved?.files ?? filesOf(store, base, patterns);
  if (files.size === 0) {
    throw new FormatError(
      "NOT_A_DATASET",
      `${store.name}/${base} holds no Parquet, Arrow, JSON, CSV or text file, no tar shard, and no images, sound or video. ` +
        "For files of other names, pass dataFiles and format.",
    );
  }
  // What was recorded for all of a config may not hold for other files.
  const recorded = isChosen && options.config === undefined ? undefined : card.recorded.get(name)?.();
  return {
    name,
    settings,
    features: isNull(settings.features)
      ? (saved?.features ?? recorded?.features)
      : featuresFromYaml(card.file, settings.features),
    splits: [...files].map(([split, paths]) => ({
      ...splitOf(store, split, paths, saved ? "arrow" : format),
      rows: isChosen ? undefined : recorded?.rows?.get(split),
    })),
  };
}

export async function readLayout(store: Store, asked: DatasetOptions): Promise<Layout> {
  const options = { ...store.selection, ...asked };
  const { config: wanted, dataDir, dataFiles } = options;
  // Naming the files is the way past a card that is wrong.
  const card = dataFiles !== undefined && wanted === undefined ? NO_CARD : await readCard(store);
  const only = card.recorded.size === 1 ? [...card.recorded.keys()] : ["default"];
  const configs = card.configs.size > 0 ? [...card.configs.keys()] : only;
  if (wanted !== undefined && !configs.includes(wanted)) throw mustChoose(store, "config", wanted, configs);
  const usual = configs.length === 1 ? configs[0] : (wanted ?? defaultConfig(card));
  const name = usual ?? (dataDir === undefined ? undefined : "default");
  return {
    store,
    configs,
    config: name === undefined ? undefined : await configOf(store, card, name, options),
  };
}

export function chosenConfig({ store, configs, config }: Layout): ConfigLayout {
  if (config) return config;
  throw mustChoose(store, "config", undefined, configs);
}
