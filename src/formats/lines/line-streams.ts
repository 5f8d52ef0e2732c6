import { isPlainObject } from "../../checks.ts";
import type { StreamContext } from "../../datasets/context.ts";
import type { Part } from "../../datasets/stream.ts";
import { checkState, STREAM_OPTIONS, type StreamOptions } from "../../io/content.ts";
import type { FileSet, Files } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { portable } from "../../portable.ts";
import { type FileStream, mayBeCut, resumableRows, ShardedFiles } from "../file-stream.ts";
import { checkLineArguments, type LineKind, lineToRow } from "./line-kinds.ts";
import type { JsonOptions, LineSettings, TextLinesOptions } from "./line-options.ts";
import { type CuttableText, inspectText, openTextPart } from "./line-parts.ts";
import type { LinePlace, TextReader } from "./line-reader.ts";
import { openText } from "./open-text.ts";

const KEPT_HEADS = 4096;

class LineStream<Row> extends ShardedFiles<Row> {
  readonly kind: LineKind;
  readonly files: FileSet;
  readonly settings: LineSettings;
  private readonly heads = new Lru<number, CuttableText | null>(KEPT_HEADS);

  constructor(
    where: string,
    kind: LineKind,
    files: Files,
    options: TextLinesOptions & JsonOptions & StreamOptions,
  ) {
    const checked = checkLineArguments(where, kind, files, options, STREAM_OPTIONS);
    super(where, checked.files, options.interleave);
    this.kind = kind;
    this.files = checked.files;
    this.settings = checked.settings;
  }

  /** Each part of an array costs the whole file, so several ".json" files are better dealt out whole. */
  get cuttable(): boolean {
    const { files, settings } = this;
    const mayBeArrays =
      settings.array ?? (files.length > 1 && files.toJSON().some((name) => /\.json$/i.test(name)));
    return mayBeCut(files) && !mayBeArrays;
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    const { command } = this.files;
    return this.rows(shard, (from) =>
      openText(this.files.at(shard), this.settings, { command, signal, from }),
    );
  }

  async openPart(part: Part, { signal }: Partial<StreamContext> = {}) {
    const source = this.files.at(part.shard);
    const text = await this.heads.load(part.shard, () => inspectText(source, this.settings));
    if (!text) return undefined;
    return this.rows(part.shard, (from) => openTextPart(source, text, part, this.settings, { signal, from }));
  }

  private rows(shard: number, open: (from: LinePlace | undefined) => Promise<TextReader>) {
    const source = this.files.at(shard);
    let reader: TextReader;
    return resumableRows(
      async (from: LinePlace | undefined) => {
        reader = await open(from);
        return reader;
      },
      (line) => lineToRow(this.kind, line, reader.text) as Row,
      (state) =>
        checkState<LinePlace>(
          state,
          source,
          isPlainObject(state) && state.lines === null ? ["offset"] : ["offset", "lines"],
        ),
    );
  }
}

/**
 * The lines of text files, plain, gzip or zstd, without their line breaks.
 *
 * @example textLinesStream("logs/*.txt.zst", { skipEmpty: true })
 */
export function textLinesStream(
  files: Files,
  options: TextLinesOptions & StreamOptions = {},
): FileStream<string> {
  return new LineStream("textLinesStream", "text", files, options);
}

/**
 * The values of JSON Lines files, or the elements of JSON arrays; plain, gzip or zstd. Empty lines are left out.
 *
 * @example jsonLinesStream<{ text: string }>("corpus-{00..63}.jsonl.gz")
 */
export function jsonLinesStream<Row = Record<string, unknown>>(
  files: Files,
  options: JsonOptions & StreamOptions = {},
): FileStream<Row> {
  return new LineStream("jsonLinesStream", "json", files, options);
}

portable(import.meta.url, { LineStream });
