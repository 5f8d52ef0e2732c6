// Numbers, text, bytes, dates and lists of numbers, decoded straight into typed arrays.
import { findByte } from "../../io/find-byte.node.ts";
import { ARRAY_TYPES, type DataOf, type DType } from "../../tensor/dtype.ts";
import type { Unpack } from "../table/codecs.ts";
import type { Column, Numbers } from "../table/column.ts";
import { isDType } from "../table/column-type.ts";
import { LeafWords, readsEncoding, WORDS } from "./leaf-words.ts";
import { encodingOf, type OpenPage, openPage, type Page } from "./pages.ts";
import { type Leaf, toMilliseconds } from "./parquet-types.ts";

export function decodesLeaf(
  { type, element, maxRepetition, maxDefinition }: Leaf,
  pages: readonly Page[],
): boolean {
  const stored = element.type ?? "";
  const isKnown =
    isDType(type) || (maxRepetition === 0 && (type === "string" || type === "binary" || type === "date"));
  const isRead = (page: Page) =>
    readsEncoding(stored, encodingOf(page)) &&
    (maxDefinition === 0 || page.header.data_page_header?.definition_level_encoding !== "BIT_PACKED");
  return isKnown && stored in WORDS && maxRepetition <= 1 && pages.every(isRead);
}

/** Finds where the rows of a leaf inside one list start. */
class ListRows {
  readonly offsets: Int32Array;
  nulls?: Uint8Array;
  count = 0;
  /** The level from which a value is an item, present or not. One below is an empty list, and lower a missing one. */
  readonly #itemLevel: number;

  constructor({ element, maxDefinition }: Leaf, rows: number) {
    this.offsets = new Int32Array(rows + 1);
    this.#itemLevel = maxDefinition - (element.repetition_type === "OPTIONAL" ? 1 : 0);
  }

  /** Gives the definitions of the page's items, of which the first is item `first` of all. */
  add({ repetitions, definitions }: OpenPage, first: number): Uint8Array | undefined {
    const starts = repetitions as Uint8Array;
    if (!definitions) {
      for (let at = findByte(starts, 0, 0); at >= 0; at = findByte(starts, 0, at + 1))
        this.offsets[this.count++] = first + at;
      return undefined;
    }
    let items = 0;
    for (let at = 0; at < starts.length; at++) {
      if (starts[at] === 0) this.offsets[this.count++] = first + items;
      if (definitions[at] >= this.#itemLevel) definitions[items++] = definitions[at];
      else if (definitions[at] < this.#itemLevel - 1) {
        this.nulls ??= new Uint8Array(this.offsets.length);
        this.nulls[this.count - 1] = 1;
      }
    }
    return definitions.subarray(0, items);
  }
}

function countDefined(definitions: Uint8Array, level: number): number {
  let count = 0;
  for (let at = 0; at < definitions.length; at++) if (definitions[at] === level) count++;
  return count;
}

/** Moves the `present` values at the start of `words` to their places among the missing ones. */
function spread(
  words: Int32Array,
  width: number,
  present: number,
  definitions: Uint8Array,
  level: number,
  nulls: Uint8Array,
): void {
  const last = width - 1;
  for (let at = definitions.length - 1, from = present - 1; at > from; at--) {
    if (definitions[at] === level) {
      words[at * width + last] = words[from * width + last];
      words[at * width] = words[from-- * width];
    } else {
      words[at * width + last] = words[at * width] = 0;
      nulls[at] = 1;
    }
  }
}

export function decodeLeaf(
  leaf: Leaf,
  pages: readonly Page[],
  rows: number,
  unpack: Unpack,
  typed: boolean,
): Column {
  const decoder = new LeafWords(leaf.element.type as string);
  const { width } = decoder;
  const capacity = pages.reduce((sum, { count }) => sum + count, 0);
  const words = new Int32Array(capacity * width);
  const lists = leaf.maxRepetition > 0 ? new ListRows(leaf, rows) : undefined;
  let nulls: Uint8Array | undefined;
  let filled = 0;
  // Numbers are copied out of their pages at once.
  const isBrief = leaf.element.type !== "BYTE_ARRAY";
  for (const page of pages) {
    const { dictionary_page_header: dictionary, uncompressed_page_size: size } = page.header;
    if (dictionary) {
      decoder.readDictionary(unpack(page.body(isBrief), size, isBrief), dictionary.num_values);
      continue;
    }
    const opened = openPage(page, leaf, unpack, isBrief);
    const definitions = lists ? lists.add(opened, filled) : opened.definitions;
    const count = definitions?.length ?? page.count;
    const present = definitions ? countDefined(definitions, leaf.maxDefinition) : count;
    decoder.read(opened.values, encodingOf(page), words.subarray(filled * width, (filled + present) * width));
    if (definitions && present < count) {
      nulls ??= new Uint8Array(capacity);
      spread(
        words.subarray(filled * width),
        width,
        present,
        definitions,
        leaf.maxDefinition,
        nulls.subarray(filled),
      );
    }
    filled += count;
  }
  const found = lists?.count ?? filled;
  if (found !== rows)
    throw new Error(`the column ${leaf.schemaPath[1].element.name} has ${found} of ${rows} rows`);

  const { type } = leaf;
  if (type === "string" || type === "binary")
    return {
      kind: type === "string" ? "text" : "bytes",
      bytes: decoder.bytes,
      bounds: words,
      step: 2,
      nulls,
    };
  if (type === "date") {
    const [stored, convert] = [
      valuesOf(words, width, width === 1 ? "int32" : "int64"),
      toMilliseconds(leaf.element),
    ];
    return { kind: "computed", at: (row) => new Date(convert(stored[row])), nulls };
  }
  const items: Numbers = {
    kind: "numbers",
    dtype: type as DType,
    values: valuesOf(words, width, type as DType),
    nulls,
  };
  if (!lists) return items;
  lists.offsets[rows] = filled;
  return { kind: "lists", offsets: lists.offsets, items, typed, nulls: lists.nulls };
}

function valuesOf(words: Int32Array, width: number, dtype: DType): DataOf {
  const ArrayType = ARRAY_TYPES[dtype];
  if (ArrayType.BYTES_PER_ELEMENT === width * 4) return new ArrayType(words.buffer);
  if (ArrayType.BYTES_PER_ELEMENT > 2 || width > 1)
    throw new Error(`a column of ${dtype} is stored in ${width * 4} bytes`);
  const narrow = new ArrayType(words.length);
  narrow.set(words as never);
  return narrow;
}
