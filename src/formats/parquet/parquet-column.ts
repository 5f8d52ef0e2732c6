import type { ColumnMetaData, SchemaTree } from "hyparquet";
import { isFlatColumn } from "hyparquet/src/schema.js";
import type { Unpack } from "../table/codecs.ts";
import { type Column, mediaColumn } from "../table/column.ts";
import { type ColumnType, isDType, isList } from "../table/column-type.ts";
import { plainValue } from "../table/plain-value.ts";
import { decodeLeaf, decodesLeaf } from "./decode-leaf.ts";
import { assemble, decodeNestedLeaf, type LeafRows } from "./decode-nested.ts";
import type { Page } from "./pages.ts";
import { columnType, type Leaf } from "./parquet-types.ts";

/** Pages of one leaf that hold whole rows, after the dictionary that they need. */
export interface LeafPages {
  readonly pages: readonly Page[];
  readonly rows: number;
  readonly chunk: ColumnMetaData;
  readonly unpack: Unpack;
}

/** A top-level column, and how its leaves make its values. */
export class ParquetColumn {
  readonly name: string;
  readonly type: ColumnType;
  readonly leaves: readonly Leaf[];
  /** Whether each leaf is a column by itself. If not, the library joins them. */
  readonly isSimple: boolean;
  readonly #node: SchemaTree;
  readonly #typed: boolean;

  constructor(node: SchemaTree, leaves: readonly Leaf[], typed: boolean) {
    const type = columnType(node);
    this.name = node.element.name;
    this.type = type;
    this.leaves = leaves;
    this.isSimple = type === "media" || (isList(type) ? isDType(type.list) : node.children.length === 0);
    this.#node = node;
    this.#typed = typed;
  }

  /** One leaf's values, for {@link join}. */
  decode(leaf: Leaf, { pages, rows, chunk, unpack }: LeafPages): Column | LeafRows {
    if (this.isSimple && decodesLeaf(leaf, pages)) return decodeLeaf(leaf, pages, rows, unpack, this.#typed);
    const found = decodeNestedLeaf(leaf, pages, rows, chunk, unpack);
    if (!this.isSimple) return found;
    if (isFlatColumn(leaf.schemaPath)) return this.#columnOf(found.values);
    if (this.type !== "media") return this.#columnOf(assemble(this.#node, [leaf], [found]));
    const values = assemble(this.#node, [leaf], [found], leaf);
    return { kind: "computed", at: (row) => plainValue(values[row], leaf.type, false) };
  }

  /** The column that the same rows of each leaf make. */
  join(parts: readonly (Column | LeafRows)[]): Column {
    if (!this.isSimple) return this.#columnOf(assemble(this.#node, this.leaves, parts as LeafRows[]));
    const [first, second] = parts as Column[];
    if (!second) return first;
    return this.leaves[0].element.name === "bytes" ? mediaColumn(first, second) : mediaColumn(second, first);
  }

  #columnOf(values: readonly unknown[]): Column {
    return { kind: "computed", at: (row) => plainValue(values[row], this.type, this.#typed) };
  }
}
