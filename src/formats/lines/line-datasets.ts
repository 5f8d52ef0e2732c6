import { type Awaitable, andThen, isPromise } from "../../awaitable.ts";
import { checkBoolean } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { compressionOf, MAGIC_BYTES } from "../../io/compression.node.ts";
import { type FileSet, type Files, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { MemorySource } from "../../io/memory-source.node.ts";
import { type FileInfo, mapLimited, type Source } from "../../io/source.ts";
import { type Decode, decoderFor } from "../../io/text/decode-text.ts";
import { portable } from "../../portable.ts";
import { type LineNumbers, LineNumbersBuilder, lineOf, NumberListBuilder } from "../number-list.ts";
import { type Span, SpanDataset } from "../span-dataset.ts";
import { contentHolder } from "./content-holder.ts";
import { JsonScanner } from "./json-scanner.ts";
import { firstLine, type LineFormat } from "./line-format.ts";
import { checkLineArguments, type LineKind, lineToRow } from "./line-kinds.ts";
import type { JsonOptions, LineDatasetOptions, LineSettings, TextLinesOptions } from "./line-options.ts";
import { openText } from "./open-text.ts";

interface LineIndex {
  readonly info: FileInfo;
  readonly format: LineFormat;
  /** Where each row starts, and then where the last one has surely ended. */
  readonly starts: Float64Array;
  readonly numbers: LineNumbers;
  /** The file's content, if it is in memory. */
  readonly held?: Uint8Array;
}

async function indexLines(source: Source, kind: LineKind, settings: LineSettings): Promise<LineIndex> {
  const info = await source.stat();
  if (compressionOf(await source.read([0, Math.min(info.size, MAGIC_BYTES)], info))) {
    throw new FormatError(
      "NOT_SEEKABLE",
      `${source.name} is compressed, so its lines cannot be read in any order. Unpack it, pass inMemory: true, or use ${kind}LinesStream.`,
    );
  }
  const starts = new NumberListBuilder();
  const numbers = new LineNumbersBuilder();
  const reader = await openText(source, settings);
  const { format, decode } = reader.text;
  // If UTF-8 was only assumed, better to learn otherwise now than hours into training.
  const isAssumed = settings.encoding === undefined && format.markLength === 0;
  try {
    for (;;) {
      const next = reader.next();
      const line = isPromise(next) ? await next : next;
      if (!line) break;
      if (isAssumed && decode(line.bytes) === undefined) await lineToRow("text", line, reader.text);
      starts.push(line.start);
      numbers.push(line.number as number);
    }
  } finally {
    await reader.close();
  }
  starts.push(Math.min(reader.state().offset + format.unit, info.size));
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
    const { info, format, starts, numbers, held } = this.indexes[file];
    const stored = this.files.at(file);
    const { name } = stored;
    const source = held ? new MemorySource(name, held) : stored;
    const decoder =
      this.decoders.get(format.label) ?? this.decoders.load(format.label, () => decoderFor(format, name));
    return andThen(decoder, (decode) => ({
      source,
      info,
      range: [starts[row], starts[row + 1]] as const,
      decode: (bytes: Uint8Array) => {
        const own = format.array
          ? bytes.subarray(0, new JsonScanner(format, decode).endOfValue(bytes, 0))
          : firstLine(bytes, format);
        const line = { bytes: own, start: starts[row], number: lineOf(numbers, row) };
        return lineToRow(this.kind, line, { name, format, decode }) as Row;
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
  options: TextLinesOptions & JsonOptions & LineDatasetOptions & SourceOptions,
) {
  const { files, settings } = checkLineArguments(where, kind, locations, options, [
    ...SOURCE_OPTIONS,
    "inMemory",
  ]);
  const hold =
    checkBoolean(where, "inMemory", options.inMemory ?? false) && contentHolder(`${kind}LinesStream`);
  const indexes = await mapLimited([...(await files.list())], async (source) => {
    if (!hold) return indexLines(source, kind, settings);
    const held = await hold(source);
    return { ...(await indexLines(new MemorySource(source.name, held), kind, settings)), held };
  });
  return { kind, files, indexes };
}

/**
 * The lines of text files by number, without holding the files. Opening reads through them once.
 *
 * @example const sentences = await TextLinesDataset.open("corpus.txt");
 */
export class TextLinesDataset extends LineDataset<string> {
  static async open(
    files: Files,
    options: TextLinesOptions & LineDatasetOptions & SourceOptions = {},
  ): Promise<TextLinesDataset> {
    return new TextLinesDataset(await indexFiles("TextLinesDataset.open", "text", files, options));
  }
}

/**
 * The values of JSON Lines files, or the elements of JSON arrays, by number and without holding the files.
 *
 * @example const rows = await JsonLinesDataset.open<{ text: string; label: number }>("train.jsonl");
 */
export class JsonLinesDataset<Row = Record<string, unknown>> extends LineDataset<Row> {
  static async open<Row = Record<string, unknown>>(
    files: Files,
    options: JsonOptions & LineDatasetOptions & SourceOptions = {},
  ): Promise<JsonLinesDataset<Row>> {
    return new JsonLinesDataset(await indexFiles("JsonLinesDataset.open", "json", files, options));
  }
}

portable(import.meta.url, { LineDataset, TextLinesDataset, JsonLinesDataset });
