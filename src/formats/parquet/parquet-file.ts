import type { AsyncBuffer, FileMetaData, SchemaTree } from "hyparquet";
import { isPlainObject } from "../../checks.ts";
import { BatchmillError, FormatError, messageOf } from "../../errors.ts";
import type { FileInfo, Source } from "../../io/source.ts";
import { parseJson } from "../../io/text/json.ts";
import { missingColumn, setField } from "../columns.ts";

const HEAP_BYTES_PER_VALUE = 8;

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
/** The library's own would drop a text's leading U+FEFF, and round long integers in JSON. */
const PARSERS = {
  stringFromBytes: (bytes: Uint8Array) => bytes && utf8.decode(bytes),
  jsonFromBytes: (bytes: Uint8Array) => bytes && parseJson(utf8.decode(bytes)),
};

/** A row group, decoded. */
export class RowGroup {
  readonly length: number;
  /** An estimate. */
  readonly byteLength: number;
  readonly #columns: readonly (readonly [name: string, values: ArrayLike<unknown>])[];

  constructor(columns: Map<string, ArrayLike<unknown>>, length: number, byteLength: number) {
    this.#columns = [...columns];
    this.length = length;
    this.byteLength = byteLength;
  }

  row(index: number): Record<string, unknown> {
    const row: Record<string, unknown> = {};
    for (const [name, values] of this.#columns) setField(row, name, copyOf(values[index]));
    return row;
  }
}

// Groups are kept and dictionary entries are shared, so a transform that changes its sample must not reach them.
function copyOf(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value ?? null;
  if (Array.isArray(value)) return Array.from(value, copyOf);
  if (value instanceof Uint8Array) return new Uint8Array(value);
  if (!isPlainObject(value)) return structuredClone(value);
  const fields = Object.entries(value);
  // How Hugging Face stores an image or a sound: the file itself, or else where it is.
  const isMedia =
    fields.length === 2 &&
    "path" in value &&
    (value.bytes instanceof Uint8Array || ("bytes" in value && value.bytes == null));
  if (isMedia) return copyOf(value.bytes ?? value.path);
  return Object.fromEntries(fields.map(([name, field]) => [name, copyOf(field)]));
}

/** An open file: its footer, and a way to its row groups. */
export class ParquetFile {
  readonly columns: readonly string[];
  readonly groupLengths: readonly number[];
  readonly info: FileInfo;
  readonly #source: Source;
  readonly #metadata: FileMetaData;

  private constructor(source: Source, info: FileInfo, metadata: FileMetaData, columns: readonly string[]) {
    this.#source = source;
    this.info = info;
    this.#metadata = metadata;
    this.columns = columns;
    this.groupLengths = metadata.row_groups.map((group) => Number(group.num_rows));
  }

  /** With `info`, reading fails if the file has changed since that was taken. */
  static async open(source: Source, columns?: readonly string[], info?: FileInfo): Promise<ParquetFile> {
    const { parquetMetadataAsync, parquetSchema } = await import("hyparquet");
    const current = info ?? (await source.stat());
    let metadata: FileMetaData;
    let schema: SchemaTree;
    try {
      metadata = await parquetMetadataAsync(bufferOf(source, current));
      schema = parquetSchema(metadata);
    } catch (error) {
      throw unreadable(source.name, error);
    }
    const present = schema.children.map(({ element }) => element.name);
    const absent = columns?.find((name) => !present.includes(name));
    if (absent !== undefined) throw missingColumn(source.name, absent, present);
    return new ParquetFile(source, current, metadata, columns ?? present);
  }

  /** What the footer costs to keep, in column chunks. */
  get chunkCount(): number {
    return this.#metadata.row_groups.reduce((sum, group) => sum + group.columns.length, 1);
  }

  async readGroup(group: number, signal?: AbortSignal): Promise<RowGroup> {
    const [{ parquetRead, flatten }, { compressors }] = await Promise.all([
      import("hyparquet"),
      import("hyparquet-compressors"),
    ]);
    const length = this.groupLengths[group];
    const rowGroup = this.#metadata.row_groups[group];
    const pages = new Map(this.columns.map((name) => [name, [] as unknown[][]]));
    const isEvery = rowGroup.columns.every((chunk) => pages.has(chunk.meta_data?.path_in_schema[0] ?? ""));
    const columns = new Map<string, ArrayLike<unknown>>();
    try {
      await parquetRead({
        file: bufferOf(this.#source, this.info, signal),
        metadata: { ...this.#metadata, row_groups: [rowGroup], num_rows: rowGroup.num_rows },
        // Without a list, neighbouring columns are fetched together.
        columns: isEvery ? undefined : [...this.columns],
        compressors,
        parsers: PARSERS,
        // Otherwise binary columns would be read as text.
        utf8: false,
        onChunk: ({ columnName, columnData }) => pages.get(columnName)?.push(columnData as unknown[]),
      });
      for (const [name, parts] of pages) {
        const values = flatten(parts);
        if (values.length !== length)
          throw new Error(`the column ${name} has ${values.length} of ${length} rows`);
        columns.set(name, values);
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw unreadable(`${this.#source.name}, row group ${group}`, error);
    }
    let byteLength = 0;
    for (const { meta_data: chunk } of rowGroup.columns) {
      if (!chunk || !pages.has(chunk.path_in_schema[0])) continue;
      byteLength += Number(chunk.total_uncompressed_size) + Number(chunk.num_values) * HEAP_BYTES_PER_VALUE;
    }
    return new RowGroup(columns, length, byteLength);
  }
}

function bufferOf(source: Source, info: FileInfo, signal?: AbortSignal): AsyncBuffer {
  return {
    byteLength: info.size,
    async slice(start, end = info.size) {
      if (!(start >= 0 && start <= end && end <= info.size)) throw new Error("it points past its own end");
      return (await source.read([start, end], info, signal)).buffer as ArrayBuffer;
    },
  };
}

function unreadable(place: string, cause: unknown): Error {
  if (cause instanceof BatchmillError) return cause;
  return new FormatError(
    "BAD_PARQUET",
    `${place} could not be read as Parquet (${messageOf(cause)}). Fetch or write it again; if a column's type is ` +
      "the cause, leave it out of columns.",
    { cause },
  );
}
