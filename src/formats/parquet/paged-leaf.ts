// One leaf of a row group, read a page at a time. The offset index tells where each page lies, and its first row.
import type { ColumnChunk, ColumnMetaData, OffsetIndex } from "hyparquet";
import { readOffsetIndex } from "hyparquet/src/indexes.js";
import type { Awaitable } from "../../awaitable.ts";
import { partAt } from "../../datasets/boundaries.ts";
import { mapLimited } from "../../io/source.ts";
import { unpackerFor } from "../table/codecs.ts";
import { type Column, type Spans, valueAt } from "../table/column.ts";
import type { Decoded, PageStore } from "../table/table-file.ts";
import { LeafRows, type LeafRun } from "./decode-nested.ts";
import { rangeOf } from "./footer.ts";
import { encodingOf, type Page, pagesOfBytes, type ReadNow, readerOf } from "./pages.ts";
import type { ParquetColumn } from "./parquet-column.ts";
import { decodedSize, type Leaf } from "./parquet-types.ts";

/** One row group, and the way to its bytes. */
export interface GroupBytes {
  readonly length: number;
  readonly chunks: readonly ColumnChunk[];
  readonly store: PageStore;
  readonly isLocal: boolean;
  read(start: number, end: number): Awaitable<Uint8Array>;
}

type DecodedPage = Column | LeafRows;

export const NOT_KEPT = Symbol("not kept");

export class PagedLeaf {
  readonly #column: ParquetColumn;
  readonly #leaf: Leaf;
  readonly #group: GroupBytes;
  readonly #pages: readonly { key: string; start: number; end: number }[];
  readonly #firstRows: Float64Array;

  private constructor(
    column: ParquetColumn,
    leaf: Leaf,
    group: GroupBytes,
    pages: OffsetIndex["page_locations"],
  ) {
    this.#column = column;
    this.#leaf = leaf;
    this.#group = group;
    this.#pages = pages.map(({ offset, compressed_page_size: size }, page) => ({
      key: group.store.keyOf(`${leaf.index} ${page}`),
      start: Number(offset),
      end: Number(offset) + size,
    }));
    const firstRows = Float64Array.from([...pages.map((page) => Number(page.first_row_index)), group.length]);
    if (firstRows[0] !== 0 || firstRows.some((row, at) => row < firstRows[at - 1]))
      throw new Error("its offset index is damaged");
    this.#firstRows = firstRows;
  }

  static async open(column: ParquetColumn, leaf: Leaf, group: GroupBytes): Promise<PagedLeaf> {
    const { offset_index_offset: start, offset_index_length: size = 0 } = group.chunks[leaf.index];
    const index = readOffsetIndex(readerOf(await group.read(Number(start), Number(start) + size)));
    return new this(column, leaf, group, index.page_locations);
  }

  get pageCount(): number {
    return this.#pages.length;
  }

  async read(rows: readonly number[]): Promise<unknown[]> {
    const values = new Array<unknown>(rows.length).fill(undefined);
    await mapLimited(byPage(this.#firstRows, rows), async ({ page, wanted }) => {
      const decoded = await this.#group.store.keep(this.#pages[page].key, () => this.#decode(page));
      for (const at of wanted) values[at] = valueIn(decoded, rows[at] - this.#firstRows[page]);
    });
    return values;
  }

  /** The row's value, if its page is in memory. */
  keptValue(row: number): unknown {
    const page = partAt(this.#firstRows, row);
    const decoded = this.#group.store.find<DecodedPage>(this.#pages[page].key);
    return decoded ? valueIn(decoded, row - this.#firstRows[page]) : NOT_KEPT;
  }

  /** What the column joins, from values that this leaf gave. */
  partOf(values: readonly unknown[]): Column | LeafRows {
    if (this.#column.isSimple) return { kind: "computed", at: (place) => values[place] };
    return new LeafRows(this.#leaf, values as LeafRun[]);
  }

  get #chunk(): ColumnMetaData {
    return this.#group.chunks[this.#leaf.index].meta_data as ColumnMetaData;
  }

  #dictionary(): Awaitable<Page[]> {
    const { store, read } = this.#group;
    return store.keep(store.keyOf(`${this.#leaf.index} dictionary`), async () => {
      const bytes = await read(rangeOf(this.#chunk)[0], this.#pages[0].start);
      return { value: pagesOfBytes(bytes), byteLength: bytes.length };
    });
  }

  async #decode(page: number): Promise<Decoded<DecodedPage>> {
    const { isLocal, read } = this.#group;
    const chunk = this.#chunk;
    const { start, end } = this.#pages[page];
    const stored = await read(start, end);
    const own = pagesOfBytes(stored);
    const usesDictionary = own.some((each) => encodingOf(each)?.endsWith("_DICTIONARY"));
    const pages = usesDictionary ? [...(await this.#dictionary()), ...own] : own;
    const count = own.reduce((sum, each) => sum + each.count, 0);
    if (count > chunk.num_values) throw new Error("a page claims more than its column holds");
    const unpacked = pages.reduce((sum, { header }) => sum + header.uncompressed_page_size, 0);
    const value = this.#column.decode(this.#leaf, {
      pages,
      rows: this.#firstRows[page + 1] - this.#firstRows[page],
      chunk,
      unpack: await unpackerFor(chunk.codec),
    });
    if (
      isLocal &&
      !(value instanceof LeafRows) &&
      value.kind === "bytes" &&
      value.bytes.buffer === stored.buffer
    ) {
      const at = start + value.bytes.byteOffset - stored.byteOffset;
      return { value: leftInFile(value, at, read as ReadNow), byteLength: value.bounds.byteLength };
    }
    return { value, byteLength: decodedSize(this.#leaf, count, unpacked, this.#column.isSimple) };
  }
}

function valueIn(page: DecodedPage, row: number): unknown {
  return page instanceof LeafRows ? page.row(row) : valueAt(page, row);
}

/** The pages that hold any of `rows`, each with the places in `rows` of its own. */
function byPage(firstRows: Float64Array, rows: readonly number[]): { page: number; wanted: number[] }[] {
  const pages = new Map<number, { page: number; wanted: number[] }>();
  for (let at = 0; at < rows.length; at++) {
    const page = partAt(firstRows, rows[at]);
    if (!pages.get(page)?.wanted.push(at)) pages.set(page, { page, wanted: [at] });
  }
  return Array.from(pages.values());
}

/** Values that are stored as they are, such as images, are read alone when they are wanted. Only their places are kept. */
function leftInFile({ bounds, nulls }: Spans, start: number, read: ReadNow): Column {
  return { kind: "computed", at: (row) => read(start + bounds[2 * row], start + bounds[2 * row + 1]), nulls };
}
