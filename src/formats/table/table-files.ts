import type { Awaitable } from "../../awaitable.ts";
import { checkBoolean } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { FileSet, type Files } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import type { FileInfo } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { Schema } from "../../tensor/schema.ts";
import { checkNames, missingColumn } from "../columns.ts";
import type { Column } from "./column.ts";
import { type ColumnType, commonType } from "./column-type.ts";
import { findPartitions, namedFolders, type Partition, partitionColumn } from "./partitions.ts";
import type { TableFile, TableFormat, TableOptions } from "./table-file.ts";
import { tableSchema } from "./table-schema.ts";

/** A footer takes about half a kilobyte for each column of each group. */
const FOOTER_CHUNKS_KEPT = 100_000;

/** What is kept of a file's footer. */
export interface FileFacts extends Pick<TableFile, "info" | "types" | "metadata" | "groups"> {
  readonly name: string;
  readonly gaps: readonly string[];
}

/** What the files say of the whole table. */
export interface TableFacts {
  readonly columnTypes: Readonly<Record<string, ColumnType>>;
  readonly metadata: Readonly<Record<string, string>>;
  readonly schema: Schema | undefined;
}

/** The files of one table, with the columns that their folders add. */
export class TableFiles {
  readonly set: FileSet;
  readonly format: TableFormat;
  readonly options: Pick<TableOptions, "columns" | "typed">;
  private readonly named: readonly string[];
  private partitions?: readonly Partition[];
  private readonly opened = new Lru<number, TableFile>(FOOTER_CHUNKS_KEPT);

  constructor(where: string, format: TableFormat, files: Files, options: TableOptions) {
    const { columns, typed = false } = options;
    checkNames(where, "columns", columns);
    this.options = { columns, typed: checkBoolean(where, "typed", typed) };
    this.format = format;
    this.set = FileSet.of(where, files, options, format.kind);
    this.named = namedFolders(where, files);
  }

  open(file: number, info?: FileInfo): Awaitable<TableFile> {
    const open = async () => {
      const source = this.set.at(file);
      const opened = await this.format.open(source, this.options, info);
      const present = [...opened.present, ...this.addedTo(opened).map(({ name }) => name)];
      const absent = this.options.columns?.find((name) => !present.includes(name));
      if (absent !== undefined) throw missingColumn(source.name, absent, present);
      return opened;
    };
    return this.opened.get(file) ?? this.opened.load(file, open, ({ chunkCount }) => chunkCount);
  }

  /** The chosen columns of a file. */
  namesIn(opened: TableFile): readonly string[] {
    return this.options.columns ?? [...opened.types.keys(), ...this.addedTo(opened).map(({ name }) => name)];
  }

  /** What was read of a file's own columns, in the order of `names` and with `add` of each partition's column. */
  arrange<T>(
    file: number,
    opened: TableFile,
    names: readonly string[],
    read: readonly T[],
    add: (column: Column) => T,
  ): T[] {
    const byName = new Map([...opened.types.keys()].map((name, at) => [name, read[at]]));
    for (const partition of this.addedTo(opened))
      byName.set(partition.name, add(partitionColumn(partition, this.set.at(file).name)));
    return names.map((name) => byName.get(name) as T);
  }

  async readGroup(
    file: number,
    opened: TableFile,
    group: number,
    names: readonly string[],
    signal?: AbortSignal,
  ): Promise<Column[]> {
    return this.arrange(file, opened, names, await opened.readGroup(group, signal), (column) => column);
  }

  async factsOf(file: number): Promise<FileFacts> {
    const opened = await this.open(file);
    const { info, metadata, groups } = opened;
    const added = this.addedTo(opened);
    const all = new Map([...opened.types, ...added.map(({ name, type }) => [name, type] as const)]);
    const types = new Map(this.namesIn(opened).map((name) => [name, all.get(name)]));
    const gaps = [
      ...(await opened.findGaps()),
      ...added.flatMap(({ name, hasGaps }) => (hasGaps ? name : [])),
    ];
    return { name: this.set.at(file).name, info, types, metadata, groups, gaps };
  }

  /** `files` are all the table's, or its first ones. */
  describe(files: readonly FileFacts[]): TableFacts {
    const names = new Set(files.flatMap(({ types }) => [...types.keys()]));
    const typeOf = (name: string) => {
      const [first = "other", ...others] = files.flatMap(({ types }) => types.get(name) ?? []);
      return others.reduce(commonType, first);
    };
    const columnTypes = Object.fromEntries([...names].map((name) => [name, typeOf(name)]));
    const gaps = {
      keys: new Set(files.flatMap((file) => file.gaps)),
      complete: files.length === this.set.length,
    };
    const schema = tableSchema(columnTypes, gaps, this.options.typed === true);
    return { columnTypes, metadata: files[0]?.metadata ?? {}, schema };
  }

  /** A column of the file itself goes before a folder's of the same name. */
  private addedTo({ present }: TableFile): Partition[] {
    this.partitions ??= findPartitions(this.set, this.named, this.options.columns);
    return this.partitions.filter(({ name }) => !present.includes(name));
  }
}

export function checkSameColumns([first, ...others]: readonly FileFacts[]): void {
  for (const other of others) {
    const odd = [...other.types.keys(), ...first.types.keys()].find(
      (name) => !first.types.has(name) || !other.types.has(name),
    );
    if (odd === undefined) continue;
    throw new FormatError(
      "FILES_DIFFER",
      `Only one of ${first.name} and ${other.name} has the column "${odd}". List the shared ones in columns.`,
    );
  }
}

portable(import.meta.url, { TableFiles });
