// The other types and encodings, which the library decodes to a JavaScript value for each row.
import type { ColumnMetaData, DecodedArray, SchemaTree } from "hyparquet";
import { assembleNested } from "hyparquet/src/assemble.js";
import { readPage } from "hyparquet/src/column.js";
import { convert, DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { parseJson } from "../../io/text/json.ts";
import type { Unpack } from "../table/codecs.ts";
import { type Page, readerOf } from "./pages.ts";
import type { Leaf } from "./parquet-types.ts";

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
/** The library's own would drop a text's leading U+FEFF, and round long integers in JSON. */
const PARSERS = {
  ...DEFAULT_PARSERS,
  stringFromBytes: (bytes: Uint8Array) => bytes && utf8.decode(bytes),
  jsonFromBytes: (bytes: Uint8Array) => bytes && parseJson(utf8.decode(bytes)),
};

/** A leaf's value in each row, inside an array for each list and each optional group above it. */
export function decodeNestedLeaf(
  { schemaPath, element }: Leaf,
  pages: readonly Page[],
  rows: number,
  chunk: ColumnMetaData,
  unpack: Unpack,
): unknown[] {
  const { codec, type, path_in_schema: pathInSchema } = chunk;
  // With utf8, binary columns would be read as text.
  const decoder = {
    pathInSchema,
    type,
    element,
    schemaPath,
    codec,
    parsers: PARSERS,
    compressors: { [codec]: unpack },
    utf8: false,
  };
  const values: unknown[] = [];
  let dictionary: DecodedArray | undefined;
  for (const { header, count, body } of pages) {
    const entries = header.dictionary_page_header?.num_values;
    if (entries === undefined && count === 0) continue;
    if ((entries ?? 0) > header.uncompressed_page_size * 8)
      throw new Error("a dictionary claims more than it holds");
    const { data = [] } = readPage(readerOf(body()), header, decoder, dictionary, values, 0);
    if (entries !== undefined) dictionary = convert(data, decoder);
    else if (data !== values) for (let at = 0; at < data.length; at++) values.push(data[at]);
  }
  if (values.length !== rows)
    throw new Error(`the column ${pathInSchema[0]} has ${values.length} of ${rows} rows`);
  return values;
}

/** Joins the values of a column's leaves, and uses them up. */
export function assemble(
  column: SchemaTree,
  leaves: readonly Leaf[],
  values: readonly unknown[][],
): unknown[] {
  const keyOf = ({ schemaPath }: Leaf) => schemaPath[schemaPath.length - 1].path.join(".");
  const byPath = new Map(leaves.map((leaf, at) => [keyOf(leaf), values[at] as DecodedArray]));
  assembleNested(byPath, column, PARSERS);
  return byPath.get(column.element.name) as unknown[];
}
