import type { StreamContext } from "../../datasets/context.ts";
import type { Part } from "../../datasets/stream.ts";
import {
  checkState,
  openContent,
  plainContent,
  STREAM_OPTIONS,
  type StreamOptions,
} from "../../io/content.ts";
import type { FileSet, Files } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import type { FileInfo } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { Schema } from "../../tensor/schema.ts";
import { type FileStream, mayBeCut, resumableRows, ShardedFiles } from "../file-stream.ts";
import { isFaultOfFile } from "../table/table-file.ts";
import { BlockReader, type CsvPlace, type LateRow, type Pieces } from "./block-reader.ts";
import { ByteWindow } from "./byte-window.ts";
import { CsvFiles } from "./csv-files.ts";
import type { CsvOptions, CsvRow } from "./csv-options.ts";
import type { Piece } from "./piece.ts";
import { type Plan, readBlock } from "./read-block.ts";
import { findRowStart } from "./row-start.ts";
import {
  findModel,
  infoOf,
  type Model,
  modelOf,
  ONLY_ONCE,
  plainStart,
  surveyStart,
} from "./stream-survey.ts";
import type { TableHead } from "./table-head.ts";
import { TableReader } from "./table-reader.ts";

const PLAIN_FILES_KEPT = 1024;

/** What is needed to read a file of plain UTF-8 from any of its rows. */
interface PlainFile {
  readonly info: FileInfo;
  readonly head: TableHead;
  readonly styles: Plan["styles"];
}

class CsvStream<Row> extends ShardedFiles<Row> {
  readonly files: FileSet;
  /** These are known once the stream is ready, unless its first file can be read only once. */
  schema: Schema | undefined;
  columnTypes?: Model["columnTypes"];
  private model?: Model;
  private readonly table: CsvFiles;
  private readonly finding = new Lru<"model", Model>(1);
  private readonly plainFiles = new Lru<number, PlainFile | null>(PLAIN_FILES_KEPT);

  constructor(files: Files, options: CsvOptions & StreamOptions) {
    const table = new CsvFiles("csvStream", files, options, STREAM_OPTIONS);
    super("csvStream", table.set, options.interleave);
    this.table = table;
    this.files = table.set;
  }

  get cuttable(): boolean {
    return mayBeCut(this.files);
  }

  override async ready(): Promise<void> {
    await super.ready();
    const model = await this.earlyModel();
    this.schema ??= model?.schema;
    this.columnTypes = model?.columnTypes;
  }

  /** Undefined if the first file is a pipe, or passes through a command that need not run twice. */
  private async earlyModel(): Promise<Model | undefined> {
    if (this.model) return this.model;
    const source = this.files.at(0);
    if (this.files.command && !this.table.settings.typed) return undefined;
    return source.isLocal && !(await infoOf(source)) ? undefined : this.findModel();
  }

  private async findModel(): Promise<Model> {
    this.model ??= await this.finding.load("model", () => findModel(this.table));
    return this.model;
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    return this.rows(shard, async (from) => {
      const plain = from?.plain && (await this.plainFile(shard));
      return plain
        ? this.readRange(shard, plain, [from.offset, plain.info.size], from, signal)
        : this.readWhole(shard, from, signal);
    });
  }

  async openPart({ shard, start, end, of }: Part, { signal }: Partial<StreamContext> = {}) {
    const plain = await this.plainFile(shard);
    // In one column, any line of a quoted cell passes for a row.
    if (!plain || (plain.head.names.length === 1 && plain.head.quotes.multiline)) return undefined;
    const { info, head } = plain;
    // Exact, so that parts with different denominators meet.
    const cut = (share: number) =>
      findRowStart(
        this.files.at(shard),
        info,
        head,
        Number((BigInt(info.size) * BigInt(share)) / BigInt(of)),
        signal,
      );
    return this.rows(shard, async (from) =>
      this.readRange(shard, plain, await Promise.all([from?.offset ?? cut(start), cut(end)]), from, signal),
    );
  }

  private rows(shard: number, open: (from?: CsvPlace) => Promise<BlockReader>) {
    return resumableRows(
      open,
      (row: LateRow) => row() as Row,
      (state) => checkState<CsvPlace>(state, this.files.at(shard), ["offset"]),
    );
  }

  private async plainFile(shard: number): Promise<PlainFile | null> {
    const inspect = async () => {
      const source = this.files.at(shard);
      const info = await infoOf(source);
      const chunks = info && (await plainStart(source, info));
      if (!chunks) return null;
      const model = await this.findModel();
      const opened = await this.table.open(shard, chunks, model);
      if (!opened) return null;
      const { failure } = await surveyStart(opened, {});
      await opened.reader.window.close();
      if (failure && !isFaultOfFile(failure)) throw failure;
      return opened.reader.window.isOwnBytes
        ? { info, head: opened.head, styles: opened.survey.numberStyles(model.types) }
        : null;
    };
    const known = this.plainFiles.get(shard);
    return known === undefined ? this.plainFiles.load(shard, inspect) : known;
  }

  private async readRange(
    shard: number,
    { info, head, styles }: PlainFile,
    [start, end]: [number, number],
    from?: CsvPlace,
    signal?: AbortSignal,
  ): Promise<BlockReader> {
    const source = this.files.at(shard);
    const model = await this.findModel();
    const content = plainContent(source, info, [start, Math.max(start, end)], { signal, from });
    const line = from ? from.line : start === head.offset ? head.firstLine : null;
    const window = new ByteWindow(source.name, content.chunks, start, line ?? Number.NaN);
    const reader = new TableReader(window, head, model.names, this.table.settings, end === info.size);
    return this.blocksOf(shard, model, styles, { ...content.start, line }, () => reader.next(), window);
  }

  private async readWhole(shard: number, from?: CsvPlace, signal?: AbortSignal): Promise<BlockReader> {
    const { table, files } = this;
    const source = files.at(shard);
    const known = await (shard === 0 ? this.earlyModel() : this.findModel());
    const { start, chunks } = await openContent(source, {
      command: files.command,
      signal,
      isBrief: true,
      from: from && { ...from, offset: 0 },
    });
    const opened = await table.open(shard, chunks, known);
    if (!opened)
      return this.blocksOf(
        shard,
        modelOf(table, source.name, []),
        [],
        { ...start, line: 1 },
        () => undefined,
      );
    const { reader, survey, head } = opened;
    const { window } = reader;
    try {
      const ahead = await surveyStart(
        opened,
        known ? { keeps: true } : { ...ONLY_ONCE, typed: table.settings.typed },
      );
      const model = known ?? modelOf(table, source.name, [survey]);
      // What arrives through a pipe is given as it comes.
      const size = start.size === null ? 1 : undefined;
      const next = async (): Promise<Piece | undefined> => {
        for (;;) {
          if (ahead.pieces.length === 0 && ahead.failure) throw ahead.failure;
          const piece = ahead.pieces.shift() ?? (await reader.next(size));
          if (!piece || !from || piece.offsetOf(piece.length - 1) >= from.offset) return piece;
        }
      };
      const place = from ?? {
        ...start,
        plain: start.plain && window.isOwnBytes,
        offset: head.offset,
        line: head.firstLine,
      };
      return this.blocksOf(shard, model, survey.numberStyles(model.types), place, next, window);
    } catch (error) {
      await window.close();
      throw error;
    }
  }

  private blocksOf(
    shard: number,
    model: Model,
    styles: Plan["styles"],
    start: CsvPlace,
    next: Pieces["next"],
    window?: ByteWindow,
  ): BlockReader {
    const { table } = this;
    const plan = { ...model, styles };
    const read = (piece: Piece) => table.withPartitions(shard, readBlock(piece, plan, table.settings), model);
    return new BlockReader({ names: model.columns, start, next, read, close: () => window?.close() });
  }
}

/**
 * The rows of CSV or TSV files, plain or compressed, from start to end. Types that are not given are inferred from
 * the first 1,000 rows of the first file; a later cell that does not fit is an error.
 *
 * @example csvStream<{ id: string; clicks: number }>("day-{01..31}.tsv.gz", { types: { id: "string" } })
 */
export function csvStream<Row = CsvRow>(
  files: Files,
  options: CsvOptions & StreamOptions = {},
): FileStream<Row> {
  return new CsvStream(files, options);
}

portable(import.meta.url, { CsvStream });
