// Splits whose files hold the rows themselves.
import type { Dataset } from "../../datasets/dataset.ts";
import { ArrowDataset, arrowStream } from "../../formats/arrow/arrow-dataset.ts";
import { ParquetDataset, parquetStream } from "../../formats/parquet/parquet-dataset.ts";
import { TarDataset } from "../../formats/tar/tar-dataset.ts";
import { tarStream } from "../../formats/tar/tar-stream.ts";
import { COMPRESSED, type DataFormat, type MediaFormat } from "../layout/file-formats.ts";
import { readerSettings } from "../layout/reader-settings.ts";
import { firstRows } from "./first-rows.ts";
import type { RawStream } from "./hub-stream.ts";
import type { Job, Opened } from "./job.ts";
import { type PlannedColumn, storedColumns, surveyedColumns, type TypedReader } from "./plan-columns.ts";

export type TableFormat = Exclude<DataFormat, MediaFormat>;

interface Sources {
  readonly dataset: Dataset<unknown>;
  readonly stream: RawStream;
}

type Reader = {
  [Form in keyof Sources]: (files: string[], options: object) => Promise<Sources[Form]> | Sources[Form];
};

const unpacking = (files: string[], options: object) => ({
  inMemory: files.some((file) => COMPRESSED.test(file)),
  ...options,
});

// On demand, since most splits are Parquet.
const lineDatasets = () => import("../../formats/lines/line-datasets.ts");
const lineStreams = () => import("../../formats/lines/line-streams.ts");

export const READERS: Record<TableFormat, Reader> = {
  parquet: { dataset: (...args) => ParquetDataset.open(...args), stream: parquetStream },
  arrow: { dataset: (...args) => ArrowDataset.open(...args), stream: arrowStream },
  csv: {
    dataset: async (...args) => (await import("../../formats/csv/csv-dataset.ts")).CsvDataset.open(...args),
    stream: async (...args) => (await import("../../formats/csv/csv-stream.ts")).csvStream(...args),
  },
  json: {
    dataset: async (files, options) =>
      (await lineDatasets()).JsonLinesDataset.open(files, unpacking(files, options)),
    stream: async (...args) => (await lineStreams()).jsonLinesStream(...args),
  },
  text: {
    dataset: async (files, options) =>
      (await lineDatasets()).TextLinesDataset.open(files, unpacking(files, options)),
    stream: async (...args) => (await lineStreams()).textLinesStream(...args),
  },
  webdataset: { dataset: (...args) => TarDataset.open(...args), stream: tarStream },
};

/** Samples of shards are large, and alike. */
const SAMPLES_SURVEYED = 32;
const UNNAMED = /^Unnamed: (\d+)$/;

/** pandas calls a column with an empty heading "Unnamed: 0", and our reader calls it "column1". */
async function withPandasNames(columns: PlannedColumn[], file: string, job: Job): Promise<PlannedColumn[]> {
  if (!columns.some(({ name }) => /^column\d+$/.test(name))) return columns;
  const [line] = await firstRows(await READERS.text.stream([file], job.store.access), 1).catch(() => []);
  return columns.map((column) => {
    const place = /^column(\d+)$/.exec(column.name)?.[1];
    const isOwn = place === undefined || String(line ?? column.name).includes(column.name);
    return isOwn ? column : { ...column, name: `Unnamed: ${Number(place) - 1}` };
  });
}

export async function openTable<Form extends keyof Sources>(
  job: Job,
  form: Form,
  files: string[],
): Promise<Opened<Sources[Form]>> {
  const { store, config, options } = job;
  const format = job.split.format as TableFormat;
  const settings = { ...readerSettings(format, config, files[0]), ...options.readerOptions, ...store.access };
  const isTyped = format === "parquet" || format === "arrow" || (format === "csv" && !config.features);
  const columns = options.columns?.map((name) =>
    format === "csv" ? name.replace(UNNAMED, (_, place) => `column${Number(place) + 1}`) : name,
  );
  const open = READERS[format][form] as Reader[Form];
  const source = (await open(
    files,
    isTyped ? { ...settings, columns, typed: true } : settings,
  )) as Sources[Form];
  if ("ready" in source) await source.ready?.();
  const planned = isTyped
    ? storedColumns(
        files[0],
        source as unknown as TypedReader,
        format === "arrow" ? "arrow" : "stored",
        config.features,
      )
    : surveyedColumns(
        await firstRows(source, format === "webdataset" ? SAMPLES_SURVEYED : undefined),
        config.features,
      );
  if (format !== "csv" || settings.header !== true) return { source, columns: planned };
  const renamed = await withPandasNames(planned, files[0], job);
  // The card has pandas' name too.
  const isRenamed = (name: string) =>
    renamed.some((column) => column.name === name && column.source !== name);
  return { source, columns: renamed.filter(({ source: name }) => !isRenamed(name)) };
}
