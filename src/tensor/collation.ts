import { ShapeError } from "../errors.ts";
import { type Block, blockOf, showValue } from "./block.ts";
import { type Allocate, allocateFresh, type DataOf, type DType, isFloat } from "./dtype.ts";
import { defaultDType, elementsOf, nestedShape, orMissing, writeNested } from "./elements.ts";
import { childPath, pathText } from "./path.ts";
import { type Fields, hasExactly, isRecord, staysInList } from "./records.ts";
import type { Schema } from "./schema.ts";
import { findMismatch, mismatchError } from "./schema-check.ts";
import { ANY, childNode, type FieldNode, type Hint, type SchemaNode, schemaTree } from "./schema-tree.ts";
import { sizeOf, Tensor } from "./tensor.ts";

export interface CollateOptions {
  /** Gives plain numbers, arrays and mapped strings their dtypes. The samples are checked against it. */
  readonly schema?: Schema;
  /** @internal Where the batch is made. `adopt` joins parts that already lie there one after another. */
  readonly memory?: { allocate: Allocate; adopt(parts: readonly DataOf[]): DataOf | undefined };
  /** @internal Names the sample at a place in the batch, as in "sample 1812 (cat/1.jpg)". */
  nameOf?(indexInBatch: number): string;
}

type Column = readonly unknown[];

const PAD_ADVICE = "Resize the samples to one shape, or pass collate: padCollate().";
const BYTES_ADVICE =
  "If these are encoded files, decode them first, as with readImage or readAudio in a map; else pass collate: padCollate().";
const KIND_ADVICE = "Give every sample the same fields and types, or pass your own collate.";

const MAX_DEPTH = 256;
const WIDENED: FieldNode = { kind: "field", elements: orMissing(elementsOf("float64")), shape: [] };

/** The making of one batch. It works on columns: one field's value from each sample. */
export class Collation {
  readonly #options: CollateOptions;
  /** The columns that were left as lists, which nothing else tells from collated tuples. */
  protected readonly lists: Column[] = [];
  /** The values that collation is inside of, one from each column. */
  readonly #parents: unknown[] = [];

  constructor(options: CollateOptions) {
    this.#options = options;
  }

  run(samples: Column): unknown {
    if (!Array.isArray(samples) || samples.length === 0) {
      const message = `Collation needs an array of at least one sample, but got ${showValue(samples)}.`;
      throw new ShapeError("NOT_COLLATABLE", message);
    }
    const { schema } = this.#options;
    if (schema === undefined) return this.#column(samples, ANY, "");
    const tree = schemaTree(schema);
    for (let index = 0; index < samples.length; index++) {
      const mismatch = findMismatch(tree, samples[index]);
      if (mismatch) throw mismatchError(mismatch, this.nameOf(index));
    }
    return this.#column(samples, tree, "");
  }

  protected allocate<D extends DType>(dtype: D, length: number): DataOf<D> {
    const { memory } = this.#options;
    return memory ? memory.allocate(dtype, length) : allocateFresh(dtype, length);
  }

  protected nameOf(index: number): string {
    return this.#options.nameOf?.(index) ?? `sample ${index} of the batch`;
  }

  /** The error for a column whose entry `index` does not go with its first. */
  protected ragged(
    path: string,
    first: string,
    index: number,
    other: string,
    advice = KIND_ADVICE,
  ): ShapeError {
    const difference = `${first} in ${this.nameOf(0)}, but ${other} in ${this.nameOf(index)}`;
    return new ShapeError(
      "RAGGED_BATCH",
      `Cannot make a batch: ${pathText(path)} is ${difference}. ${advice}`,
    );
  }

  protected unfit(path: string, index: number, rule: string, value: unknown): ShapeError {
    const problem = `${pathText(path)} of ${this.nameOf(index)} must be ${rule}, but is ${showValue(value)}`;
    return new ShapeError("NOT_COLLATABLE", `Cannot make a batch: ${problem}.`);
  }

  protected stack(blocks: readonly Block[], path: string): Tensor {
    const { dtype, shape } = blocks[0];
    const parts = blocks.map((block, index) => {
      if (block.dtype === dtype && sameShape(block.shape, shape)) return block.data;
      const advice = dtype === "uint8" && shape.length === 1 ? BYTES_ADVICE : PAD_ADVICE;
      throw this.unstackable(blocks, index, path, block.dtype === dtype ? advice : KIND_ADVICE);
    });
    let data = this.#options.memory?.adopt(parts);
    if (!data) {
      const size = parts[0].length;
      data = this.allocate(dtype, parts.length * size);
      for (let index = 0; index < parts.length; index++) data.set(parts[index] as never, index * size);
    }
    return new Tensor(data, [parts.length, ...shape], dtype);
  }

  protected unstackable(blocks: readonly Block[], index: number, path: string, advice?: string): ShapeError {
    const text = ({ data, shape, dtype }: Block) => showValue(new Tensor(data, shape, dtype));
    return this.ragged(path, text(blocks[0]), index, text(blocks[index]), advice);
  }

  /** Arrays with no schema of their own are tuples. */
  protected arrays(column: readonly Column[], node: SchemaNode, path: string): unknown {
    const { length } = column[0];
    const odd = column.findIndex((value) => value.length !== length);
    if (odd >= 0) {
      const advice = "Arrays collate entry by entry; for lists of numbers, pass collate: padCollate().";
      const [first, other] = [length, column[odd].length].map((count) => `an array of length ${count}`);
      throw this.ragged(path, first, odd, other, advice);
    }
    return [...column[0]].map((_, key) =>
      this.#column(pluck(column, key), childNode(node, key), childPath(path, key)),
    );
  }

  /** What stands for `null` among arrays like this one. */
  protected missingArray(like: Column): Column {
    return like.map(() => null);
  }

  /** What stands for `null` among blocks like this one, if anything can. */
  protected missingBlock({ data, shape, dtype }: Block): Block | undefined {
    return isFloat(dtype)
      ? { data: allocateFresh(dtype, data.length).fill(Number.NaN), shape, dtype }
      : undefined;
  }

  /** A column whose schema says to leave it as a list. */
  protected kept(column: Column, _path: string): unknown {
    return this.#list(column);
  }

  /** A column that has no schema. */
  protected inferred(column: Column, path: string): unknown {
    return this.#column(column, ANY, path);
  }

  #list(column: Column): Column {
    const list = column.slice();
    this.lists.push(list);
    return list;
  }

  #hinted(column: Column, hint: Hint, path: string): unknown {
    if (hint === "list") return this.kept(column, path);
    const fits = (value: unknown) =>
      value === null || typeof value === "number" || (hint === "widened" && defaultDType(value));
    return hint !== "none" && column.every(fits) ? this.#widened(column, path) : this.inferred(column, path);
  }

  #widened(column: Column, path: string): Tensor {
    const { accepts } = WIDENED.elements;
    const odd = column.findIndex((value) => !accepts(value));
    if (odd >= 0)
      throw this.unfit(path, odd, "below 2^53, since missing values make its batch float64", column[odd]);
    return this.declared(column, WIDENED, path);
  }

  #column(column: Column, node: SchemaNode, path: string): unknown {
    if (node.kind === "field") return this.declared(column, node, path);
    if (node.kind === "list") return this.kept(column, path);
    if (node.kind === "hint") return this.#hinted(column, node.hint, path);
    if (node.kind === "group" && !node.open) return this.#fields(column, node.names, node, path);
    const at = Math.max(
      0,
      column.findIndex((value) => value !== null),
    );
    const first = column[at];
    const dtype = defaultDType(first);
    if (dtype) return this.#scalars(column, first, dtype, path);
    const isCycle = this.#parents.includes(first);
    if (isCycle || this.#parents.length > MAX_DEPTH) {
      const problem = isCycle ? `holds itself at ${pathText(path)}` : `is nested more than ${MAX_DEPTH} deep`;
      const advice = "Leave that field out, or pass your own collate.";
      throw new ShapeError("NOT_COLLATABLE", `Cannot make a batch: ${this.nameOf(at)} ${problem}. ${advice}`);
    }
    this.#parents.push(first);
    const batch = this.#others(column, first, node, path);
    this.#parents.pop();
    return batch;
  }

  /** `first` is the first value that is not missing. */
  #others(column: Column, first: unknown, node: SchemaNode, path: string): unknown {
    if (Array.isArray(first)) {
      this.#require(column, path, (value) => value === null || Array.isArray(value));
      return this.arrays(
        column.map((value) => (value ?? this.missingArray(first)) as Column),
        node,
        path,
      );
    }
    const like = blockOf(first);
    if (like) {
      const blocks = column.map(
        (value, index) =>
          (value === null ? this.missingBlock(like) : blockOf(value)) ?? this.#refuse(column, index, path),
      );
      return this.stack(blocks, path);
    }
    if (first instanceof Map) return this.#maps(column, first, path);
    if (isRecord(first)) {
      const names = Object.keys(first);
      this.#require(column, path, (value) => (value === null && path !== "") || isRecord(value));
      const odd = column.findIndex((value) => value !== null && !hasExactly(value as Fields, names));
      if (odd < 0) return this.#fields(column, names, node, path);
      const text = (value: unknown) => `an object with the fields ${Object.keys(value as Fields).join(", ")}`;
      throw this.ragged(path, text(first), odd, text(column[odd]));
    }
    // Checked, so that an undefined in first place cannot turn a field of numbers into a list.
    this.#require(column, path, staysInList);
    return this.#list(column);
  }

  #scalars(column: Column, first: unknown, dtype: DType, path: string): Tensor {
    const { accepts, convert, rule } = elementsOf(dtype);
    const type = typeof first;
    if (column.includes(null)) {
      this.#require(column, path, (value) => value === null || typeof value === type);
      return this.#widened(column, path);
    }
    const data = this.allocate(dtype, column.length);
    for (let index = 0; index < column.length; index++) {
      const value = column[index];
      if (typeof value !== type) this.#refuse(column, index, path);
      if (typeof value === "bigint" && !accepts(value)) throw this.unfit(path, index, rule, value);
      data[index] = typeof value === "number" ? value : convert(value);
    }
    return new Tensor(data, [column.length], dtype);
  }

  protected declared(column: Column, { elements, shape }: FieldNode, path: string): Tensor {
    const { dtype } = elements;
    if (shape.length === 0) {
      const data = this.allocate(dtype, column.length);
      for (let index = 0; index < column.length; index++) {
        const value = column[index];
        data[index] =
          typeof value === "object" && value ? (value as Tensor).data[0] : elements.convert(value);
      }
      return new Tensor(data, [column.length], dtype);
    }
    const blocks = column.map((value): Block | undefined => {
      if (value === null) return undefined;
      const block = blockOf(value);
      if (block) return block.dtype === dtype ? block : { ...block, dtype };
      const found = nestedShape(value, shape);
      const data = allocateFresh(dtype, sizeOf(found));
      writeNested(value, elements, data);
      return { data, shape: found, dtype };
    });
    if (!blocks.includes(undefined)) return this.stack(blocks as Block[], path);
    const sizes = shape.map((size) => size ?? 0);
    const like = blocks.find(Boolean) ?? { data: allocateFresh(dtype, sizeOf(sizes)), shape: sizes, dtype };
    const missing = this.missingBlock(like) as Block;
    return this.stack(
      blocks.map((block) => block ?? missing),
      path,
    );
  }

  #fields(column: Column, names: readonly string[], node: SchemaNode, path: string): Fields {
    const nodeOf = (name: string, index: number) =>
      node.kind !== "group"
        ? ANY
        : (node.items[node.names[index] === name ? index : node.names.indexOf(name)] ?? ANY);
    return Object.fromEntries(
      names.map((name, index) => [
        name,
        this.#column(pluck(column, name), nodeOf(name, index), childPath(path, name)),
      ]),
    );
  }

  #maps(column: Column, first: Map<unknown, unknown>, path: string): Map<unknown, unknown> {
    this.#require(column, path, (value) => value instanceof Map);
    const maps = column as Map<unknown, unknown>[];
    const keys = [...first.keys()];
    const odd = maps.findIndex((map) => map.size !== keys.length || !keys.every((key) => map.has(key)));
    if (odd >= 0) {
      const text = (map: Map<unknown, unknown>) => `a Map with the keys ${showValue([...map.keys()])}`;
      throw this.ragged(path, text(first), odd, text(maps[odd]));
    }
    const values = (key: unknown) => maps.map((map) => map.get(key));
    return new Map(keys.map((key) => [key, this.#column(values(key), ANY, childPath(path, key))]));
  }

  #require(column: Column, path: string, test: (value: unknown) => boolean): void {
    for (let index = 0; index < column.length; index++) {
      if (!test(column[index])) this.#refuse(column, index, path);
    }
  }

  #refuse(column: Column, index: number, path: string): never {
    // If the first is at fault, it is missing, and is shown beside one that is not.
    const other = index || column.findIndex((value) => value !== null);
    throw this.ragged(path, showValue(column[0]), other, showValue(column[other]));
  }
}

function pluck(column: Column, key: string | number): unknown[] {
  return column.map((value) => (value === null ? null : (value as Fields)[key]));
}

function sameShape(a: readonly number[], b: readonly number[]): boolean {
  if (a.length !== b.length) return false;
  for (let axis = 0; axis < a.length; axis++) if (a[axis] !== b[axis]) return false;
  return true;
}
