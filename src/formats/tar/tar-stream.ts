import type { StreamContext } from "../../datasets/context.ts";
import { checkState, type Place, STREAM_OPTIONS, type StreamOptions } from "../../io/content.ts";
import { checkOptionNames, type FileSet, type Files } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import { type FileStream, resumableRows, ShardedFiles } from "../file-stream.ts";
import {
  checkTarOptions,
  decodeSample,
  TAR_OPTIONS,
  type TarOptions,
  type TarSample,
} from "./decode-sample.ts";
import { listShardsNow } from "./shard-list.node.ts";
import { ShardReader } from "./shard-reader.ts";

const WHERE = "tarStream";

class TarStream<Row> extends ShardedFiles<Row> {
  readonly files: FileSet;
  readonly options: TarOptions;
  readonly length?: number;

  constructor(files: Files, options: TarOptions & StreamOptions) {
    checkOptionNames(WHERE, options, [...TAR_OPTIONS, ...STREAM_OPTIONS]);
    const list = listShardsNow(WHERE, files, options);
    super(WHERE, list.files, options.interleave);
    this.files = list.files;
    this.options = checkTarOptions(WHERE, options);
    this.length = list.entries?.reduce((sum, { samples }) => sum + samples, 0);
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    const source = this.files.at(shard);
    return resumableRows(
      (from: Place | undefined) => ShardReader.open(source, { command: this.files.command, signal, from }),
      (sample) => decodeSample(sample, source.name, this.options) as Row,
      (state) => checkState<Place>(state, source, ["offset"]),
    );
  }
}

/**
 * The samples of WebDataset tar shards, plain or gzip, read from start to end.
 *
 * @example tarStream<{ jpg: Uint8Array; cls: number }>("train-{000..127}.tar", { columns: ["jpg", "cls"] })
 */
export function tarStream<Row = TarSample>(
  files: Files,
  options: TarOptions & StreamOptions = {},
): FileStream<Row> {
  return new TarStream(files, options);
}

portable(import.meta.url, { TarStream });
