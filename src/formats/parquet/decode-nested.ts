// The other types and encodings, which the library decodes to JavaScript values.
import type { ColumnMetaData, DecodedArray, SchemaTree } from "hyparquet";
import { assembleColumn } from "hyparquet/src/assemble.js";
import { readPage } from "hyparquet/src/column.js";
import { convert, DEFAULT_PARSERS } from "hyparquet/src/convert.js";
import { concatBytes } from "../../io/bytes.ts";
import { parseJson } from "../../io/text/json.ts";
import type { Unpack } from "../table/codecs.ts";
import { type Page, readerOf } from "./pages.ts";
import type { Leaf } from "./parquet-types.ts";

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });
/** The library's own would round long integers. */
const PARSERS = {
  ...DEFAULT_PARSERS,
  jsonFromBytes: (bytes: Uint8Array) => bytes && parseJson(utf8.decode(bytes)),
};

/** Some of a leaf, as Parquet stores it: the values that are there, and levels that place them in lists and structs. */
export interface LeafRun {
  readonly values: DecodedArray;
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
}

/** Whole rows of one leaf. */
export class LeafRows implements LeafRun {
  readonly values: unknown[] = [];
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  /** For each row and the end, the place of its first level and of its first value. */
  readonly #starts: number[] = [];

  constructor({ maxDefinition }: Leaf, runs: readonly LeafRun[]) {
    for (const { values } of runs) for (let at = 0; at < values.length; at++) this.values.push(values[at]);
    this.definitions = concatBytes(runs.map((run) => run.definitions));
    this.repetitions = concatBytes(runs.map((run) => run.repetitions));
    // Levels that can only be zero are not stored.
    const count = this.definitions.length || this.values.length;
    let value = 0;
    for (let level = 0; level < count; level++) {
      if (!this.repetitions[level]) this.#starts.push(level, value);
      if ((this.definitions[level] ?? maxDefinition) === maxDefinition) value++;
    }
    if (value !== this.values.length || this.repetitions[0]) throw new Error("a page's levels are damaged");
    this.#starts.push(count, value);
  }

  get length(): number {
    return this.#starts.length / 2 - 1;
  }

  row(row: number): LeafRun {
    const [level, value, nextLevel, nextValue] = this.#starts.slice(2 * row, 2 * row + 4);
    return {
      values: this.values.slice(value, nextValue),
      definitions: this.definitions.subarray(level, nextLevel),
      repetitions: this.repetitions.subarray(level, nextLevel),
    };
  }
}

/** A top-level leaf comes with no levels, and with its nulls among its values. */
export function decodeNestedLeaf(
  leaf: Leaf,
  pages: readonly Page[],
  rows: number,
  chunk: ColumnMetaData,
  unpack: Unpack,
): LeafRows {
  const { codec, type, path_in_schema: pathInSchema } = chunk;
  // With utf8, binary columns would be read as text.
  const decoder = {
    pathInSchema,
    type,
    element: leaf.element,
    schemaPath: leaf.schemaPath,
    codec,
    parsers: PARSERS,
    compressors: { [codec]: unpack },
    utf8: false,
  };
  const runs: LeafRun[] = [];
  let dictionary: DecodedArray | undefined;
  for (const { header, count, body } of pages) {
    const entries = header.dictionary_page_header?.num_values;
    if (entries === undefined && count === 0) continue;
    if ((entries ?? 0) > header.uncompressed_page_size * 8)
      throw new Error("a dictionary claims more than it holds");
    const page = readPage(readerOf(body()), header, decoder, dictionary, 0);
    const { data: values = [], definitionLevels = [], repetitionLevels = [] } = page;
    if (entries !== undefined) dictionary = convert(values, decoder);
    else
      runs.push({
        values,
        definitions: new Uint8Array(definitionLevels),
        repetitions: new Uint8Array(repetitionLevels),
      });
  }
  const found = new LeafRows(leaf, runs);
  if (found.length !== rows)
    throw new Error(`the column ${pathInSchema[0]} has ${found.length} of ${rows} rows`);
  return found;
}

/** Joins the same rows of a nested column's leaves. With `only`, gives that leaf's values without the structs around them. */
export function assemble(
  column: SchemaTree,
  leaves: readonly Leaf[],
  parts: readonly LeafRows[],
  only?: Leaf,
): unknown[] {
  const byPath = new Map(
    parts.map(({ values, definitions, repetitions }, at) => [
      (leaves[at].schemaPath.at(-1) as SchemaTree).path.join("."),
      { skipped: 0, data: [values], definitionLevels: definitions, repetitionLevels: repetitions },
    ]),
  );
  return assembleColumn(column, byPath, PARSERS, 0, parts[0].length, only?.schemaPath);
}
