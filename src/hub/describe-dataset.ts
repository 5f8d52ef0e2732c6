import { classesOf, type Features } from "./features/feature.ts";
import type { DataFormat } from "./layout/file-formats.ts";
import { type ConfigLayout, readLayout, type SplitLayout } from "./layout/layout.ts";
import { checkHubOptions, DATASET_OPTIONS, type DatasetOptions } from "./options.ts";
import { openStore, type Store } from "./store.node.ts";
import { findVisionLayout, type VisionLayout } from "./vision-layout.ts";

export interface SplitDescription {
  readonly name: string;
  readonly format: DataFormat | VisionLayout;
  /** Relative to the dataset. Empty for a {@link VisionLayout}. */
  readonly files: readonly string[];
  /** Undefined where only reading all of the files could tell. */
  readonly rows: number | undefined;
  /** What `loadDataset` downloads. Undefined if it is local. */
  readonly bytes: number | undefined;
}

export interface DatasetDescription {
  /** "owner/name", or an absolute path. */
  readonly name: string;
  /** Undefined if it is local. */
  readonly commit: string | undefined;
  readonly configs: readonly string[];
  /** The one that the rest describes. Undefined, and the rest empty, if one of `configs` must be chosen. */
  readonly config: string | undefined;
  readonly splits: readonly SplitDescription[];
  readonly features: Features;
  readonly classes: readonly string[];
}

async function describeConfig(store: Store, config: ConfigLayout, { readerOptions }: DatasetOptions) {
  const { openDataset, openStream } = await import("./rows/open-split.ts");
  const jobFor = (split: SplitLayout) => ({ store, config, split, options: { readerOptions } });
  const splits: SplitDescription[] = [];
  for (const split of config.splits) {
    const { name, format, files } = split;
    const isCheap = !store.commit && !["csv", "json", "text", "webdataset"].includes(format);
    const rows = isCheap ? (await openDataset(jobFor(split))).length : split.rows;
    const bytes = store.sizes && files.reduce((sum, path) => sum + (store.sizes?.get(path) ?? 0), 0);
    splits.push({ name, format, files, rows, bytes });
  }
  const features = config.features ?? (await openStream(jobFor(config.splits[0]))).features;
  return { config: config.name, splits, features, classes: classesOf(features) };
}

/**
 * What a dataset holds: its configs, and one config's splits and features. No data file is downloaded; if the card
 * declares no features, the start of one is read.
 *
 * @example const { configs, splits, features } = await describeDataset("owner/reviews");
 */
export async function describeDataset(
  dataset: string | URL,
  options: DatasetOptions = {},
): Promise<DatasetDescription> {
  checkHubOptions("describeDataset", options, DATASET_OPTIONS);
  const store = await openStore("describeDataset", dataset, options);
  const { name, commit } = store;
  const bare = { name, commit, configs: [], config: undefined, splits: [], features: {}, classes: [] };
  const other = await findVisionLayout(store, options);
  if (!other) {
    const { configs, config } = await readLayout(store, options);
    return { ...bare, configs, ...(config && (await describeConfig(store, config, options))) };
  }
  const opened = await Promise.all(other.splits.map(({ open }) => open({})));
  const splits = other.splits.map((split, at) => {
    return {
      name: split.name,
      format: other.kind,
      files: [],
      rows: opened[at].indexed?.length,
      bytes: undefined,
    };
  });
  return {
    ...bare,
    configs: ["default"],
    config: "default",
    splits,
    classes: [...(opened[0].classes?.values() ?? [])],
  };
}
