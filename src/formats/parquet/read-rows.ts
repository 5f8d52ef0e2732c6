// Scattered rows, read from their pages alone. The offset index tells where each page lies, and its first row.
import type { ColumnChunk, ColumnMetaData } from "hyparquet";
import { readOffsetIndex } from "hyparquet/src/indexes.js";
import type { Awaitable } from "../../awaitable.ts";
import { partAt } from "../../datasets/boundaries.ts";
import { mapLimited } from "../../io/source.ts";
import { unpackerFor } from "../table/codecs.ts";
import { type Column, type Spans, valueAt } from "../table/column.ts";
import type { Decoded, Keep } from "../table/table-file.ts";
import { rangeOf } from "./footer.ts";
import { encodingOf, pagesOfBytes, type ReadNow, readerOf } from "./pages.ts";
import type { ParquetColumn } from "./parquet-column.ts";
import { decodedSize, type Leaf } from "./parquet-types.ts";

const INDEX_BYTES_PER_PAGE = 100;

/** One row group, and the way to its bytes. */
export interface PagedGroup {
  readonly length: number;
  readonly chunks: readonly ColumnChunk[];
  readonly keep: Keep;
  readonly isLocal: boolean;
  read(start: number, end: number): Awaitable<Uint8Array>;
}

export async function readRowsOf(
  column: ParquetColumn,
  group: PagedGroup,
  rows: readonly number[],
): Promise<unknown[]> {
  // Not `map`, whose arrays change kind when V8 optimizes it, so that all their readers are compiled again.
  const leaves = await Promise.all(
    Array.from(column.leaves, (leaf) => readLeafRows(column, leaf, group, rows)),
  );
  // The values are copies already.
  const joined = column.join(
    Array.from(leaves, (values) =>
      column.isSimple ? { kind: "computed", at: (row) => values[row] } : values,
    ),
  );
  return Array.from(rows, (_, at) => valueAt(joined, at));
}

async function readLeafRows(
  column: ParquetColumn,
  leaf: Leaf,
  { length, chunks, keep, isLocal, read }: PagedGroup,
  rows: readonly number[],
): Promise<unknown[]> {
  const {
    offset_index_offset: indexStart,
    offset_index_length: indexSize = 0,
    meta_data,
  } = chunks[leaf.index];
  const chunk = meta_data as ColumnMetaData;
  const { ranges, firstRows } = await keep(`${leaf.index} index`, async () => {
    const pages = readOffsetIndex(
      readerOf(await read(Number(indexStart), Number(indexStart) + indexSize)),
    ).page_locations;
    const ranges = pages.map(({ offset, compressed_page_size: size }) => [
      Number(offset),
      Number(offset) + size,
    ]);
    const firstRows = Float64Array.from([...pages.map((page) => Number(page.first_row_index)), length]);
    if (firstRows[0] !== 0 || firstRows.some((row, at) => row < firstRows[at - 1]))
      throw new Error("its offset index is damaged");
    return { value: { ranges, firstRows }, byteLength: pages.length * INDEX_BYTES_PER_PAGE };
  });
  const readDictionary = async () => {
    const bytes = await read(rangeOf(chunk)[0], ranges[0][0]);
    return { value: pagesOfBytes(bytes), byteLength: bytes.length };
  };
  const decode = async (page: number): Promise<Decoded<Column | unknown[]>> => {
    const stored = await read(ranges[page][0], ranges[page][1]);
    const own = pagesOfBytes(stored);
    const usesDictionary = own.some((each) => encodingOf(each)?.endsWith("_DICTIONARY"));
    const pages = usesDictionary
      ? [...(await keep(`${leaf.index} dictionary`, readDictionary)), ...own]
      : own;
    const count = own.reduce((sum, each) => sum + each.count, 0);
    if (count > chunk.num_values) throw new Error("a page claims more than its column holds");
    const unpacked = pages.reduce((sum, { header }) => sum + header.uncompressed_page_size, 0);
    const value = column.decode(leaf, {
      pages,
      rows: firstRows[page + 1] - firstRows[page],
      chunk,
      unpack: await unpackerFor(chunk.codec),
    });
    if (isLocal && !Array.isArray(value) && value.kind === "bytes" && value.bytes.buffer === stored.buffer) {
      const start = ranges[page][0] + value.bytes.byteOffset - stored.byteOffset;
      return { value: leftInFile(value, start, read as ReadNow), byteLength: value.bounds.byteLength };
    }
    return { value, byteLength: decodedSize(leaf, count, unpacked, column.isSimple) };
  };

  const values = new Array<unknown>(rows.length).fill(undefined);
  await mapLimited(byPage(firstRows, rows), async ({ page, wanted }) => {
    const decoded: Column | unknown[] = await keep(`${leaf.index} ${page}`, () => decode(page));
    for (const at of wanted) {
      const row = rows[at] - firstRows[page];
      values[at] = Array.isArray(decoded) ? copyLists(decoded[row]) : valueAt(decoded, row);
    }
  });
  return values;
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

/** Joining leaves changes their lists, and the page is kept. */
function copyLists(value: unknown): unknown {
  return Array.isArray(value) ? value.map(copyLists) : value;
}
