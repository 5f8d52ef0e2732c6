import { show } from "../../checks.ts";
import { ConcatDataset } from "../../datasets/concat-dataset.ts";
import { sampleContext } from "../../datasets/context.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import { StringList } from "../../datasets/string-list.ts";
import { FormatError } from "../../errors.ts";
import { sep } from "../../io/folders/paths.node.ts";
import { type Features, holds, isMedia } from "../features/feature.ts";
import { isNull, isTrue } from "../layout/card.ts";
import {
  folderOf,
  formatOf,
  isMetadataFile,
  MEDIA_COLUMNS,
  type MediaFormat,
  nameOf,
  sortPaths,
} from "../layout/file-formats.ts";
import { readerSettings } from "../layout/reader-settings.ts";
import { firstRows } from "./first-rows.ts";
import type { Job, Opened } from "./job.ts";
import { linkFiles, MediaFiles, MetadataRows } from "./media-rows.ts";
import { READERS, type TableFormat } from "./open-table.ts";
import { surveyedColumns } from "./plan-columns.ts";

/** Makes these files available, and gives what their paths are to start with. */
export type Provide = (paths: readonly string[]) => Promise<string>;

const classOf = (path: string) => nameOf(folderOf(path).slice(0, -1));

/** The folders' names in all splits, if there are several and the files lie at one depth. */
function folderClasses({ config, isSplitName }: Job): string[] | undefined {
  const files = config.splits.flatMap((split) => split.files).filter((path) => !isMetadataFile(path));
  const names = sortPaths([...new Set(files.map(classOf))]);
  const drop = config.settings.drop_labels;
  if (!isNull(drop)) return isTrue(drop) ? undefined : names;
  if (isSplitName && names.every(isSplitName)) return undefined;
  return names.length > 1 && new Set(files.map((path) => path.split("/").length)).size === 1
    ? names
    : undefined;
}

async function withoutMetadata(
  job: Job,
  files: string[],
  provide: Provide,
  isBare: boolean,
): Promise<Opened> {
  const { name, type } = MEDIA_COLUMNS[job.split.format as MediaFormat];
  const declared = job.config.features?.label?.names;
  const found = isBare ? undefined : folderClasses(job);
  // A card may give the classes another order.
  const names = declared && found?.every((each) => declared.includes(each)) ? declared : found;
  const numbers = new Map(names?.map((each, label) => [each, label]));
  const labels = names && Int32Array.from(files, (path) => numbers.get(classOf(path)) as number);
  const features: Features = {
    [name]: job.config.features?.[name] ?? { type },
    ...(names && { label: { type: "ClassLabel", names } }),
  };
  const source = new MediaFiles(name, await provide(files), StringList.from(files), labels);
  return { source, columns: surveyedColumns(await firstRows(source, 1), features) };
}

async function namedFiles(table: Dataset<unknown>, folder: string, named: Set<string>): Promise<void> {
  const context = sampleContext();
  for (let index = 0; index < table.length; index++) {
    try {
      linkFiles(await table.get(index, context), "", (path) => `${named.add(folder + path)}`);
    } catch (error) {
      // It is met again when its row is read.
      if (!(error instanceof FormatError)) throw error;
    }
  }
}

async function withMetadata(job: Job, metadata: string[], provide: Provide): Promise<Opened> {
  const { store, config, split, options, onUnlisted } = job;
  const { name, type } = MEDIA_COLUMNS[split.format as MediaFormat];
  const local = await store.download(metadata, { onProgress() {} });
  const named = new Set<string>();
  const tables: Dataset<unknown>[] = [];
  for (const path of metadata) {
    const format = formatOf(path) as TableFormat;
    const settings = { ...readerSettings(format, config, path), types: undefined, ...options.readerOptions };
    const table = await READERS[format].dataset(
      [local + sep + path],
      format === "csv" ? settings : (options.readerOptions ?? {}),
    );
    if (store.commit || onUnlisted) await namedFiles(table, folderOf(path), named);
    tables.push(table);
  }
  for (const path of split.files) if (!named.has(path) && !isMetadataFile(path)) onUnlisted?.(path);
  const root = await provide(store.paths.filter((path) => named.has(path)));
  const parts = tables.map((table, at) => new MetadataRows(name, root + folderOf(metadata[at]), table));
  const source = parts.length === 1 ? parts[0] : new ConcatDataset(parts);
  const first = await firstRows(source);
  const columns = surveyedColumns(first, config.features, type);
  if (columns.some(({ feature }) => holds(feature, isMedia))) return { source, columns };
  throw new FormatError(
    "BAD_METADATA",
    `${store.name}/${metadata[0]} names no file. It needs rows with a column file_name, and has the columns ${show(columns.map(({ name }) => name))}. ` +
      "Correct it, or leave it out with dataFiles.",
  );
}

export async function openMedia(job: Job, provide: Provide): Promise<Opened> {
  const { config, split } = job;
  const hasMetadata = config.splits.some(({ files }) => files.some(isMetadataFile));
  const metadata = isTrue(config.settings.drop_metadata) ? [] : split.files.filter(isMetadataFile);
  if (metadata.length > 0) return withMetadata(job, metadata, provide);
  const files = split.files.filter((path) => !isMetadataFile(path));
  return withoutMetadata(job, files, provide, hasMetadata && isNull(config.settings.drop_labels));
}
