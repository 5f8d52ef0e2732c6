// Scattered rows of a row group, read from their pages alone.
import { mapLimited } from "../../io/source.ts";
import { type Column, valueAt } from "../table/column.ts";
import { type PagedGroup, reading } from "../table/table-file.ts";
import type { LeafRows } from "./decode-nested.ts";
import { type GroupBytes, NOT_KEPT, PagedLeaf } from "./paged-leaf.ts";
import type { ParquetColumn } from "./parquet-column.ts";

const INDEX_BYTES_PER_PAGE = 100;

export class PagedRowGroup implements PagedGroup {
  readonly byteLength: number;
  readonly #place: string;
  readonly #columns: readonly ParquetColumn[];
  /** For each column. */
  readonly #leaves: readonly (readonly PagedLeaf[])[];

  private constructor(place: string, columns: readonly ParquetColumn[], leaves: PagedLeaf[][]) {
    this.#place = place;
    this.#columns = columns;
    this.#leaves = leaves;
    this.byteLength = leaves.flat().reduce((sum, leaf) => sum + leaf.pageCount * INDEX_BYTES_PER_PAGE, 0);
  }

  /** Reads the offset indexes. */
  static open(place: string, columns: readonly ParquetColumn[], group: GroupBytes): Promise<PagedRowGroup> {
    const leavesOf = (column: ParquetColumn) =>
      Promise.all(column.leaves.map((leaf) => PagedLeaf.open(column, leaf, group)));
    return reading(
      "Parquet",
      place,
      async () => new this(place, columns, await mapLimited(columns, leavesOf)),
    );
  }

  read(rows: readonly number[]): Promise<unknown[][]> {
    const valuesOf = async (column: ParquetColumn, at: number) => {
      // Not `map`, whose arrays change kind when V8 optimizes it, so that all their readers are compiled again.
      const parts = Array.from(this.#leaves[at], async (leaf) => leaf.partOf(await leaf.read(rows)));
      const joined = column.join(await Promise.all(parts));
      return Array.from(rows, (_, place) => valueAt(joined, place));
    };
    return reading("Parquet", this.#place, () => mapLimited(this.#columns, valuesOf));
  }

  keptRow(row: number): unknown[] | undefined {
    const values: unknown[] = [];
    try {
      for (let at = 0; at < this.#columns.length; at++) {
        const column = this.#columns[at];
        const parts: (Column | LeafRows)[] = [];
        for (const leaf of this.#leaves[at]) {
          const value = leaf.keptValue(row);
          if (value === NOT_KEPT) return undefined;
          parts.push(leaf.partOf([value]));
        }
        values.push(valueAt(column.join(parts), 0));
      }
    } catch {
      // `read` meets the same fault, and words it.
      return undefined;
    }
    return values;
  }
}
