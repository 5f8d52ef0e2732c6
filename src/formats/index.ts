export type { StreamOptions } from "../io/content.ts";
export type { Files, SourceOptions } from "../io/file-set.ts";
export type { FileLocation } from "../io/location.ts";
export type { HubOptions, RemoteOptions } from "../io/remote.ts";
export type { DiskCacheOptions } from "../io/remote-source.ts";
export type { S3Credentials } from "../io/s3/credentials.ts";
export type { S3Options } from "../io/s3.ts";
export {
  ArrowDataset,
  type ArrowDatasetOptions,
  type ArrowOptions,
  arrowStream,
} from "./arrow/arrow-dataset.ts";
export { CsvDataset } from "./csv/csv-dataset.ts";
export type { CsvOptions, CsvRow, CsvType, CsvValue } from "./csv/csv-options.ts";
export { csvStream } from "./csv/csv-stream.ts";
export type { FileStream } from "./file-stream.ts";
export { JsonLinesDataset, TextLinesDataset } from "./lines/line-datasets.ts";
export type {
  JsonOptions,
  LineDatasetOptions,
  TextFileOptions,
  TextLinesOptions,
} from "./lines/line-options.ts";
export { jsonLinesStream, textLinesStream } from "./lines/line-streams.ts";
export { NpyDataset } from "./numpy/npy-dataset.ts";
export type { NpyText } from "./numpy/npy-values.ts";
export { type NpzOptions, readNpy, readNpz } from "./numpy/read-numpy.ts";
export {
  ParquetDataset,
  type ParquetDatasetOptions,
  type ParquetOptions,
  parquetStream,
} from "./parquet/parquet-dataset.ts";
export type { ColumnType } from "./table/column-type.ts";
export * from "./tabular/index.ts";
export type { TarOptions, TarSample } from "./tar/decode-sample.ts";
export { indexShards } from "./tar/load-index.ts";
export { TarDataset } from "./tar/tar-dataset.ts";
export { tarStream } from "./tar/tar-stream.ts";
export { type WriteShardsOptions, type WrittenShards, writeShards } from "./tar/write-shards.node.ts";
