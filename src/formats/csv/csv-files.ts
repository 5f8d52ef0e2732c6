import type { FileSet, Files } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import { findPartitions, namedFolders, type Partition, partitionColumn } from "../table/partitions.ts";
import { ByteWindow } from "./byte-window.ts";
import { ColumnSurvey } from "./column-survey.ts";
import { type CsvOptions, type CsvSettings, checkCsvArguments } from "./csv-options.ts";
import type { CsvColumns } from "./csv-schema.ts";
import type { Block } from "./read-block.ts";
import { readHead, type TableHead } from "./table-head.ts";
import { chooseColumns, type Like, TableReader } from "./table-reader.ts";

/** A file whose header has been read. */
export interface OpenCsv {
  readonly head: TableHead;
  readonly reader: TableReader;
  readonly survey: ColumnSurvey;
}

/** The files of one table, and how to read them. */
export class CsvFiles {
  readonly set: FileSet;
  readonly settings: CsvSettings;
  private readonly named: readonly string[];
  private found?: readonly Partition[];

  constructor(where: string, files: Files, options: CsvOptions, otherOptions: readonly string[]) {
    ({ files: this.set, settings: this.settings } = checkCsvArguments(where, files, options, otherOptions));
    this.named = namedFolders(where, files);
  }

  get partitions(): readonly Partition[] {
    this.found ??= findPartitions(this.set, this.named, this.settings.columns);
    return this.found;
  }

  /** Undefined, and closed, for a file with no cells at all. */
  async open(file: number, chunks: AsyncGenerator<Uint8Array>, like?: Like): Promise<OpenCsv | undefined> {
    const { settings } = this;
    const { name } = this.set.at(file);
    const window = ByteWindow.open(chunks, { name, encoding: settings.encoding });
    try {
      const head = await readHead(window, settings);
      if (head) {
        const isAdded = (column: string) =>
          this.partitions.some((each) => each.name === column) && !head.names.includes(column);
        const names = chooseColumns(
          name,
          head,
          { ...settings, columns: settings.columns?.filter((column) => !isAdded(column)) },
          like?.names.length ? like : undefined,
        );
        return {
          head,
          reader: new TableReader(window, head, names, settings),
          survey: new ColumnSurvey(names, head.dialect.delimiter, settings),
        };
      }
    } catch (error) {
      await window.close();
      throw error;
    }
    await window.close();
    return undefined;
  }

  /** A block of a file's own columns, with those of its folders, in the order of a row. */
  withPartitions(file: number, block: Block, { names, partitions, columns }: CsvColumns): Block {
    if (partitions.length === 0) return block;
    const byName = new Map(names.map((name, at) => [name, block.columns[at]]));
    for (const partition of partitions)
      byName.set(partition.name, partitionColumn(partition, this.set.at(file).name));
    return { ...block, columns: columns.flatMap((name) => byName.get(name) ?? []) };
  }
}

portable(import.meta.url, { CsvFiles });
