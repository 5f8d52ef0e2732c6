import type { ColumnMetaData, FileMetaData, RowGroup } from "hyparquet";
import { parquetSchema } from "hyparquet/src/metadata.js";
import type { FileInfo, Source } from "../../io/source.ts";
import { unpackerFor } from "../table/codecs.ts";
import { type Column, valueAt } from "../table/column.ts";
import { type ColumnType, isList } from "../table/column-type.ts";
import {
  chosenOf,
  type PagedGroup,
  type PageStore,
  rangeReader,
  reading,
  type TableFile,
  type TableOptions,
} from "../table/table-file.ts";
import { gapKeys } from "../table/table-schema.ts";
import { rangeOf, readFooter } from "./footer.ts";
import { withListSizes } from "./list-sizes.ts";
import { PagedRowGroup } from "./paged-group.ts";
import { pagesIn } from "./pages.ts";
import { ParquetColumn } from "./parquet-column.ts";
import { decodedSize, type Leaf, leavesOf } from "./parquet-types.ts";
import { readRanges } from "./read-ranges.ts";

function chunkOf(group: RowGroup, { index, schemaPath }: Leaf): ColumnMetaData {
  const { meta_data: chunk, file_path: elsewhere } = group.columns[index] ?? {};
  if (chunk && !elsewhere) return chunk;
  throw new Error(`the column ${schemaPath[1].element.name} is encrypted, or stored in another file`);
}

/** An open file: its footer, and a way to its row groups and pages. */
export class ParquetFile implements TableFile {
  readonly info: FileInfo;
  readonly present: readonly string[];
  readonly types: Map<string, ColumnType | undefined>;
  readonly metadata: Readonly<Record<string, string>>;
  readonly groups: TableFile["groups"];
  readonly chunkCount: number;
  readonly #source: Source;
  readonly #rowGroups: readonly RowGroup[];
  readonly #columns: readonly ParquetColumn[];

  private constructor(source: Source, info: FileInfo, footer: FileMetaData, options: TableOptions) {
    const root = parquetSchema(footer);
    const leavesByNode = new Map(root.children.map((node) => [node, [] as Leaf[]]));
    for (const leaf of leavesOf(root)) leavesByNode.get(leaf.schemaPath[1])?.push(leaf);
    const byName = new Map(
      [...leavesByNode].map(([node, leaves]) => [
        node.element.name,
        new ParquetColumn(node, leaves, options.typed === true),
      ]),
    );
    this.#source = source;
    this.#rowGroups = footer.row_groups;
    this.info = info;
    this.present = [...byName.keys()];
    this.#columns = chosenOf(this.present, options).map((name) => byName.get(name) as ParquetColumn);
    const isNull = ({ leaves, isSimple }: ParquetColumn) =>
      isSimple && leaves[0].element.logical_type?.type === "NULL";
    this.types = new Map(
      this.#columns.map((column) => [column.name, isNull(column) ? undefined : column.type]),
    );
    this.metadata = Object.fromEntries(
      (footer.key_value_metadata ?? []).map(({ key, value }) => [key, value ?? ""]),
    );
    this.groups = footer.row_groups.map((group) => ({
      length: Number(group.num_rows),
      byteLength: this.#sizeOf(group),
    }));
    this.chunkCount = footer.row_groups.reduce((sum, group) => sum + group.columns.length, 1);
  }

  static async open(source: Source, options: TableOptions, known?: FileInfo): Promise<ParquetFile> {
    const info = known ?? (await source.stat());
    const file = await reading(
      "Parquet",
      source.name,
      async () => new ParquetFile(source, info, await readFooter(source, info), options),
    );
    const stored = file.metadata["ARROW:schema"];
    if (options.typed && !known && stored) withListSizes(file.types, stored);
    return file;
  }

  #sizeOf(group: RowGroup): number {
    let size = 0;
    for (const { leaves, isSimple } of this.#columns) {
      for (const leaf of leaves) {
        const chunk = chunkOf(group, leaf);
        size += decodedSize(leaf, Number(chunk.num_values), Number(chunk.total_uncompressed_size), isSimple);
      }
    }
    return size;
  }

  async findGaps(): Promise<string[]> {
    const keys: string[] = [];
    for (const column of this.#columns) {
      const counted = (leaf: Leaf) =>
        this.#rowGroups.map((group) => chunkOf(group, leaf).statistics?.null_count);
      // An image without a path is not missing.
      const leaves = column.leaves.filter(
        ({ maxDefinition, element }) =>
          maxDefinition > 0 && (column.type !== "media" || element.name === "bytes"),
      );
      for (const leaf of leaves) {
        const counts = counted(leaf);
        const hasGaps =
          counts.some((count) => count) ||
          (counts.includes(undefined) && (await this.#mayLack(column, leaf)));
        if (hasGaps) keys.push(...gapKeys(leaf.schemaPath[leaf.schemaPath.length - 1].path));
      }
    }
    return keys;
  }

  /** Without statistics, columns are read where the answer decides their dtype. */
  async #mayLack(column: ParquetColumn, leaf: Leaf): Promise<boolean> {
    if (typeof leaf.type !== "string" || /^(binary|other)$/.test(leaf.type)) return false;
    if (!/int|bool/.test(leaf.type))
      return column.leaves.length === 1 && !(isList(column.type) && leaf.type === "string");
    const lacks = (value: unknown): boolean =>
      value === null ||
      (typeof value === "object" && !ArrayBuffer.isView(value) && Object.values(value).some(lacks));
    for (const [group, { length }] of this.groups.entries()) {
      const [values] = await this.#read(group, [column]);
      if (
        values.kind === "numbers"
          ? values.nulls
          : Array.from({ length }).some((_, row) => lacks(valueAt(values, row)))
      )
        return true;
    }
    return false;
  }

  readGroup(group: number, signal?: AbortSignal): Promise<Column[]> {
    return this.#read(group, this.#columns, signal);
  }

  #read(group: number, columns: readonly ParquetColumn[], signal?: AbortSignal): Promise<Column[]> {
    const read = async () => {
      const rows = this.groups[group].length;
      const chunks = columns.flatMap(({ leaves }) =>
        leaves.map((leaf) => chunkOf(this.#rowGroups[group], leaf)),
      );
      const ranges = chunks.map(rangeOf);
      const readers = await readRanges(this.#source, this.info, ranges, signal);
      const unpackers = await Promise.all(chunks.map(({ codec }) => unpackerFor(codec)));
      let at = -1;
      const decode = (column: ParquetColumn, leaf: Leaf) => {
        const chunk = chunks[++at];
        const pages = pagesIn(readers[at], ...ranges[at], Number(chunk.num_values));
        return column.decode(leaf, { pages, rows, chunk, unpack: unpackers[at] });
      };
      return columns.map((column) => column.join(column.leaves.map((leaf) => decode(column, leaf))));
    };
    return reading("Parquet", this.#placeOf(group), read, signal);
  }

  hasPages(group: number): boolean {
    const { columns: chunks } = this.#rowGroups[group];
    return this.#columns.every(({ leaves }) =>
      leaves.every(({ index }) => chunks[index].offset_index_length),
    );
  }

  openPages(group: number, store: PageStore): Promise<PagedGroup> {
    return PagedRowGroup.open(this.#placeOf(group), this.#columns, {
      length: this.groups[group].length,
      chunks: this.#rowGroups[group].columns,
      store,
      isLocal: this.#source.isLocal,
      read: rangeReader(this.#source, this.info),
    });
  }

  #placeOf(group: number): string {
    return `${this.#source.name}, row group ${group}`;
  }
}
