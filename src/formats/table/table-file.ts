// What Parquet and Arrow have in common: files of typed columns, in groups of rows that can be read alone.
import type { Awaitable } from "../../awaitable.ts";
import { BatchmillError, FormatError, IoError, messageOf } from "../../errors.ts";
import type { SourceOptions } from "../../io/file-set.ts";
import type { FileInfo, Source } from "../../io/source.ts";
import type { Column } from "./column.ts";
import type { ColumnType } from "./column-type.ts";

/** What `ParquetOptions` and `ArrowOptions` have in common. */
export interface TableOptions extends SourceOptions {
  readonly columns?: readonly string[];
  readonly typed?: boolean;
}

/** Something decoded, and roughly the memory that it takes. */
export interface Decoded<Value> {
  readonly value: Value;
  readonly byteLength: number;
}

/** Where a group's pages stay once they are decoded, for as long as there is room. */
export interface PageStore {
  /** The key for something of this group. */
  keyOf(name: string): string;
  find<Value>(key: string): Value | undefined;
  keep<Value>(key: string, decode: () => Promise<Decoded<Value>>): Awaitable<Value>;
}

/** A group of which single pages can be read. */
export interface PagedGroup {
  /** Roughly the memory that it takes, without its pages. */
  readonly byteLength: number;
  /** The values of some rows, column by column. */
  read(rows: readonly number[]): Promise<unknown[][]>;
  /** The values of one row, if all its pages are in memory. */
  keptRow(row: number): unknown[] | undefined;
}

/** An open file, of which some columns were chosen. */
export interface TableFile {
  readonly info: FileInfo;
  /** Every column of the file, chosen or not. */
  readonly present: readonly string[];
  /** The chosen ones, in the order of what is read. A column in which no value can stand has no type. */
  readonly types: ReadonlyMap<string, ColumnType | undefined>;
  readonly metadata: Readonly<Record<string, string>>;
  readonly groups: readonly { readonly length: number; readonly byteLength: number }[];
  /** What it costs to keep open, in column chunks. */
  readonly chunkCount: number;
  /** See `Gaps`. */
  findGaps(): Promise<string[]>;
  readGroup(group: number, signal?: AbortSignal): Promise<Column[]>;
  /** Whether `openPages` can be called. */
  hasPages?(group: number): boolean;
  openPages?(group: number, store: PageStore): Promise<PagedGroup>;
}

/** Chosen columns that the file lacks are left out. With `info`, reading fails if the file has changed since. */
export type OpenTableFile = (source: Source, options: TableOptions, info?: FileInfo) => Promise<TableFile>;

/** Plain data and portable functions, so that it travels to workers. */
export interface TableFormat {
  readonly open: OpenTableFile;
  /** The files of a folder. */
  readonly kind: RegExp;
  /** How to write files that can be shuffled when they do not fit in memory. */
  readonly shuffleAdvice: string;
}

/** The chosen columns that a file has. */
export function chosenOf(present: readonly string[], { columns }: TableOptions): readonly string[] {
  return columns?.filter((name) => present.includes(name)) ?? [...new Set(present)];
}

/** Runs `read`, and words what a library throws as the fault of a file. */
export async function reading<T>(
  format: "Parquet" | "Arrow",
  place: string,
  read: () => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    signal?.throwIfAborted();
    if (cause instanceof BatchmillError) throw cause;
    throw new FormatError(
      `BAD_${format.toUpperCase()}`,
      `${place} could not be read as ${format} (${messageOf(cause)}). Fetch or write it again; if a column's type is ` +
        "the cause, leave it out of columns.",
      { cause },
    );
  }
}

/** Reads a range that the file itself gave. */
export function rangeReader(source: Source, info: FileInfo, signal?: AbortSignal) {
  return (start: number, end: number, spare?: Uint8Array) => {
    if (!(start >= 0 && start <= end && end <= info.size)) throw new Error("it points past its own end");
    return source.read([start, end], info, signal, spare);
  };
}

/** Whether the fault lies with one file, and so can wait until that file's turn. */
export function isFaultOfFile(error: unknown): boolean {
  return error instanceof FormatError || (error instanceof IoError && error.code === "NOT_FOUND");
}

/** Runs of equal values take no room, but no writer packs more values than this in so many bytes. */
export function checkClaimedCount(what: string, count: number, byteLength: number): void {
  if (count >= 0 && count < 2 ** 31 && count <= 2 ** 24 + byteLength * 2 ** 16) return;
  throw new Error(`it claims ${count} ${what} in ${byteLength} bytes`);
}
