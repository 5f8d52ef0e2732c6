import { type Awaitable, andThen, isPromise } from "../../awaitable.ts";
import { FormatError } from "../../errors.ts";
import { type FileSet, type Files, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { type Decode, decoderFor, encodingError } from "../../io/text/decode-text.ts";
import { isGzip } from "../../io/zlib.node.ts";
import { portable } from "../../portable.ts";
import { type LineNumbers, LineNumbersBuilder, lineOf, NumberListBuilder } from "../number-list.ts";
import { type Span, SpanDataset } from "../span-dataset.ts";
import { checkLineArguments, type LineKind, lineToRow } from "./line-kinds.ts";
import type { TextFileOptions, TextLinesOptions } from "./line-options.ts";
import { firstLine, type LineFormat, LineReader, type LineSettings } from "./line-reader.ts";

interface LineIndex {
  readonly info: FileInfo;
  readonly format: LineFormat;
  /** Where each row starts, and then where the file ends. */
  readonly starts: Float64Array;
  readonly numbers: LineNumbers;
}

async function indexLines(source: Source, kind: LineKind, settings: LineSettings): Promise<LineIndex> {
  const info = await source.stat();
  if (isGzip(await source.read([0, Math.min(info.size, 2)], info))) {
    throw new FormatError(
      "NOT_SEEKABLE",
      `${source.name} is compressed, so its lines cannot be read in any order. Unpack it, or use ${kind}LinesStream.`,
    );
  }
  const starts = new NumberListBuilder();
  const numbers = new LineNumbersBuilder();
  const reader = await LineReader.open(source, settings);
  const { format, decode } = reader;
  // If UTF-8 was only assumed, better to learn otherwise now than hours into training.
  const isAssumed = settings.encoding === undefined && format.markLength === 0;
  try {
    for (;;) {
      const next = reader.next();
      const line = isPromise(next) ? await next : next;
      if (!line) break;
      if (isAssumed && decode(line.bytes) === undefined)
        throw await encodingError(line.bytes, format, source.name, line.number);
      starts.push(line.start);
      numbers.push(line.number);
    }
  } finally {
    await reader.close();
  }
  starts.push(info.size);
  return { info, format, starts: starts.finish(), numbers: numbers.finish() };
}

/** Rows that are lines. Only where each starts is held: 8 bytes a row, shared by threads. */
export abstract class LineDataset<Row> extends SpanDataset<Row> {
  private readonly kind: LineKind;
  private readonly indexes: readonly LineIndex[];
  private readonly decoders = new Lru<string, Decode>(Infinity);

  /** @internal */
  constructor({ kind, files, indexes }: { kind: LineKind; files: FileSet; indexes: readonly LineIndex[] }) {
    super(
      files,
      indexes.map(({ starts }) => starts.length - 1),
    );
    this.kind = kind;
    this.indexes = indexes;
  }

  /** @internal */
  spanOf(file: number, row: number): Awaitable<Span<Row>> {
    const source = this.files.at(file);
    const { info, format, starts, numbers } = this.indexes[file];
    const decoder =
      this.decoders.get(format.label) ??
      this.decoders.load(format.label, () => decoderFor(format, source.name));
    return andThen(decoder, (decode) => ({
      source,
      info,
      range: [starts[row], starts[row + 1]] as const,
      decode: (bytes: Uint8Array) => {
        const line = { bytes: firstLine(bytes, format), number: lineOf(numbers, row) };
        return lineToRow(this.kind, line, { format, decode }, source.name) as Row;
      },
    }));
  }

  /** @internal */
  nameOf(file: number, row: number): string {
    return `line ${lineOf(this.indexes[file].numbers, row)}`;
  }
}

async function indexFiles(
  where: string,
  kind: LineKind,
  locations: Files,
  options: TextLinesOptions & SourceOptions,
) {
  const { files, settings } = checkLineArguments(where, kind, locations, options, SOURCE_OPTIONS);
  return {
    kind,
    files,
    indexes: await mapLimited([...(await files.list())], (source) => indexLines(source, kind, settings)),
  };
}

/**
 * The lines of text files by number, without holding the files. Opening reads through them once.
 *
 * @example const sentences = await TextLinesDataset.open("corpus.txt");
 */
export class TextLinesDataset extends LineDataset<string> {
  static async open(files: Files, options: TextLinesOptions & SourceOptions = {}): Promise<TextLinesDataset> {
    return new TextLinesDataset(await indexFiles("TextLinesDataset.open", "text", files, options));
  }
}

/**
 * The values of JSON Lines files by number, without holding the files. Empty lines are left out.
 *
 * @example const rows = await JsonLinesDataset.open<{ text: string; label: number }>("train.jsonl");
 */
export class JsonLinesDataset<Row = Record<string, unknown>> extends LineDataset<Row> {
  static async open<Row = Record<string, unknown>>(
    files: Files,
    options: TextFileOptions & SourceOptions = {},
  ): Promise<JsonLinesDataset<Row>> {
    return new JsonLinesDataset(await indexFiles("JsonLinesDataset.open", "json", files, options));
  }
}

portable(import.meta.url, { LineDataset, TextLinesDataset, JsonLinesDataset });
