import { Subset } from "../../datasets/subset.ts";
import { FileSet } from "../../io/file-set.ts";
import { sep } from "../../io/folders/paths.node.ts";
import { classesOf } from "../features/feature.ts";
import type { Slice } from "../layout/choose-split.ts";
import { isMediaFormat } from "../layout/file-formats.ts";
import { refuseUnsupported } from "../layout/reader-settings.ts";
import { HubDataset } from "./hub-dataset.ts";
import { type HubStream, ShapedStream } from "./hub-stream.ts";
import type { Job, Opened } from "./job.ts";
import { MediaStream } from "./media-stream.ts";
import { openMedia, type Provide } from "./open-media.ts";
import { openTable } from "./open-table.ts";
import { chooseColumns } from "./plan-columns.ts";
import { RowShape } from "./row-shape.ts";
import type { SplitInfo } from "./split-info.ts";

function finish({ store, config, split, options }: Job, opened: Opened<unknown>): [SplitInfo, RowShape] {
  const columns = chooseColumns(store.name, opened.columns, options.columns);
  const features = Object.fromEntries(columns.map(({ name, feature }) => [name, feature]));
  const info = {
    config: config.name,
    split: split.name,
    commit: store.commit,
    columns: columns.map(({ name }) => name),
    features,
    classes: classesOf(features),
    schema: Object.fromEntries(columns.map(({ name, schema }) => [name, schema])),
  };
  const isOpen =
    !options.columns &&
    (split.format === "json" || split.format === "webdataset" || isMediaFormat(split.format));
  return [info, new RowShape(columns, isOpen)];
}

const downloading =
  ({ store, options: { onProgress } }: Job): Provide =>
  async (paths) =>
    (await store.download(paths, { onProgress })) + sep;

export async function openDataset(job: Job, slice?: Slice): Promise<HubDataset> {
  const { store, config, split } = job;
  refuseUnsupported(store.name, config);
  const provide = downloading(job);
  const inFiles = async () => {
    const root = await provide(split.files);
    return openTable(
      job,
      "dataset",
      split.files.map((path) => root + path),
    );
  };
  const opened = await (isMediaFormat(split.format) ? openMedia(job, provide) : inFiles());
  const [info, shape] = finish(job, opened);
  if (!slice) return new HubDataset(info, opened.source, shape);
  const [start, end] = slice(opened.source.length);
  const rows = new Subset(
    opened.source,
    new Uint32Array(end - start).map((_, at) => start + at),
  );
  return new HubDataset(info, rows, shape);
}

export async function openStream(job: Job): Promise<HubStream> {
  const { store, config, split } = job;
  refuseUnsupported(store.name, config);
  if (!isMediaFormat(split.format)) {
    const opened = await openTable(job, "stream", split.files.map(store.address));
    const [info, shape] = finish(job, opened);
    return Object.assign(new ShapedStream<Record<string, unknown>>(opened.source, shape), info);
  }
  const remote = store.commit ? FileSet.exactly("loadDataset", [store.address("")], store.access) : undefined;
  const opened = await openMedia(job, remote ? async () => "" : downloading(job));
  const [info, shape] = finish(job, opened);
  const rows = new MediaStream(new HubDataset(info, opened.source, shape), info.features, remote);
  return Object.assign(rows, info) as HubStream;
}
