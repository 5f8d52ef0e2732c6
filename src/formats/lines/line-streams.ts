import type { StreamContext } from "../../datasets/context.ts";
import { checkState, STREAM_OPTIONS, type StreamOptions } from "../../io/content.ts";
import type { FileSet, Files } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import { type FileStream, resumableRows, ShardedFiles } from "../file-stream.ts";
import { checkLineArguments, type LineKind, lineToRow } from "./line-kinds.ts";
import type { TextFileOptions, TextLinesOptions } from "./line-options.ts";
import { type LinePlace, LineReader, type LineSettings } from "./line-reader.ts";

class LineStream<Row> extends ShardedFiles<Row> {
  readonly kind: LineKind;
  readonly files: FileSet;
  readonly settings: LineSettings;

  constructor(where: string, kind: LineKind, files: Files, options: TextLinesOptions & StreamOptions) {
    const checked = checkLineArguments(where, kind, files, options, STREAM_OPTIONS);
    super(where, checked.files, options.interleave);
    this.kind = kind;
    this.files = checked.files;
    this.settings = checked.settings;
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    const source = this.files.at(shard);
    let reader: LineReader;
    return resumableRows(
      async (from: LinePlace | undefined) => {
        reader = await LineReader.open(source, this.settings, { command: this.files.command, signal, from });
        return reader;
      },
      (line) => lineToRow(this.kind, line, reader, source.name) as Row,
      (state) => checkState<LinePlace>(state, source, ["offset", "lines"]),
    );
  }
}

/**
 * The lines of text files, plain or gzip, without their line breaks.
 *
 * @example textLinesStream("logs/*.zst", { command: ["zstd", "-dc"] })
 */
export function textLinesStream(
  files: Files,
  options: TextLinesOptions & StreamOptions = {},
): FileStream<string> {
  return new LineStream("textLinesStream", "text", files, options);
}

/**
 * The values of JSON Lines files, plain or gzip. Empty lines are left out.
 *
 * @example jsonLinesStream<{ text: string }>("corpus-{00..63}.jsonl.gz")
 */
export function jsonLinesStream<Row = Record<string, unknown>>(
  files: Files,
  options: TextFileOptions & StreamOptions = {},
): FileStream<Row> {
  return new LineStream("jsonLinesStream", "json", files, options);
}

portable(import.meta.url, { LineStream });
