import { invalid, isPlainObject } from "../checks.ts";
import { OptionError, ShapeError } from "../errors.ts";
import type { Block } from "./block.ts";
import { type CollateOptions, Collation } from "./collation.ts";
import { ARRAY_TYPES, type DataOf, type DType } from "./dtype.ts";
import { defaultDType, type Elements, elementsOf } from "./elements.ts";
import { holdsNumbers, isWords, type ListKind, listKind } from "./pad-lists.ts";
import { fillOf, type PadOptions, type PadRule } from "./pad-options.ts";
import { childPath, pathText, shapeText } from "./path.ts";
import type { SchemaNode } from "./schema-tree.ts";
import { sizeOf, Tensor } from "./tensor.ts";

const WHERE = "padCollate";
/** The most that one buffer holds in every runtime. */
const MAX_BYTES = 2 ** 32;

/** A padded field's samples, after truncation. */
interface Padded {
  readonly blocks: readonly Block[];
  readonly length: number;
  readonly atEnd: boolean;
}

/** Collation that pads where it would otherwise refuse, and notes each sample's own shape. */
export class Padding extends Collation {
  readonly #options: PadOptions;
  readonly #samplesOf = new Map<unknown, Padded>();
  readonly #paths: string[] = [];

  constructor(options: PadOptions, context: CollateOptions) {
    super({
      schema: options.schema ?? context.schema,
      memory: context.memory,
      nameOf: context.nameOf?.bind(context),
    });
    this.#options = options;
  }

  override run(samples: readonly unknown[]): unknown {
    const batch = super.run(samples);
    for (const path of Object.keys(this.#options.fields ?? {})) {
      if (this.#paths.includes(path)) continue;
      const padded = this.#paths.map(pathText).join(", ") || "nothing";
      throw new OptionError(`${WHERE}: fields names "${path}", which is not padded. It pads ${padded}.`);
    }
    const lengths = this.#mirror(batch, ({ blocks }) => this.#sizes(blocks, 1, [blocks.length]));
    const shapes = this.#mirror(batch, ({ blocks }) => {
      const rank = blocks[0].shape.length;
      return this.#sizes(blocks, rank, [blocks.length, rank]);
    });
    if (!this.#options.mask) return { batch, lengths, shapes };
    return { batch, lengths, shapes, mask: this.#mirror(batch, (field) => this.#mask(field)) };
  }

  /** Here a missing list is an empty one. */
  protected override missingArray(): readonly unknown[] {
    return [];
  }

  protected override missingBlock(like: Block): Block | undefined {
    const [length, ...rest] = like.shape;
    return length === undefined
      ? super.missingBlock(like)
      : { ...like, data: like.data.subarray(0, 0), shape: [0, ...rest] };
  }

  /** Lists of numbers are padded even where a schema would leave them be. */
  protected override kept(column: readonly unknown[], path: string): unknown {
    return holdsNumbers(column) ? this.inferred(column, path) : super.kept(column, path);
  }

  /** Here a flat array of numbers is a sequence: as a tuple it would have nothing to pad. */
  protected override arrays(
    column: readonly (readonly unknown[])[],
    node: SchemaNode,
    path: string,
  ): unknown {
    if (node.kind === "array" && node.item.kind === "field" && node.item.shape.length === 0) {
      const plain = column.map((values) =>
        values.map((value) => (value instanceof Tensor ? value.item() : value)),
      );
      return this.declared(plain, { ...node.item, shape: [null] }, path);
    }
    if (
      node.kind === "array"
        ? node.item.kind === "string"
        : node.kind === "any" && isWords(column, path !== "")
    ) {
      const lists = column.slice();
      this.lists.push(lists);
      return lists;
    }
    const kind = node.kind === "any" ? listKind(column, path !== "") : undefined;
    if (kind) {
      const elements = this.#elements(column, kind, path);
      return this.declared(column, { kind: "field", elements, shape: kind.shape }, path);
    }
    const odd = column.findIndex(({ length }) => length !== column[0].length);
    if (odd < 0) return super.arrays(column, node, path);
    const [first, other] = [0, odd].map((index) => `an array of length ${column[index].length}`);
    const advice =
      "Padding takes lists of numbers, of words, or of equally long rows of numbers. Map it to those.";
    throw this.ragged(path, first, odd, other, advice);
  }

  #elements(column: readonly (readonly unknown[])[], { element, shape }: ListKind, path: string): Elements {
    const elements = elementsOf(defaultDType(element) as DType);
    column.forEach((list, index) => {
      const values = shape.length > 1 ? list.flat(shape.length) : list;
      const odd = values.findIndex((value) => typeof value !== typeof element || !elements.accepts(value));
      if (odd < 0) return;
      throw this.unfit(shape.length > 1 ? path : childPath(path, odd), index, elements.rule, values[odd]);
    });
    return elements;
  }

  protected override stack(whole: readonly Block[], path: string): Tensor {
    const { dtype, shape: first } = whole[0];
    const odd = whole.findIndex((block) => block.dtype !== dtype || block.shape.length !== first.length);
    if (odd >= 0) throw this.unstackable(whole, odd, path);
    if (first.length === 0) return super.stack(whole, path);

    const own = this.#options.fields?.[path];
    const rule = { ...this.#options, ...own };
    const blocks = rule.maxLength === undefined ? whole : whole.map((block) => truncate(block, rule));
    const value = fillOf(own) ?? fillOf(this.#options) ?? 0;
    const { accepts, convert, rule: range } = elementsOf(dtype);
    if (!accepts(value)) {
      throw invalid(
        WHERE,
        `the value that pads ${pathText(path)} (fields can give it its own)`,
        range,
        value,
      );
    }
    const shape = this.#paddedShape(blocks, rule, path);
    const size = sizeOf(shape);
    if (blocks.length * size * ARRAY_TYPES[dtype].BYTES_PER_ELEMENT > MAX_BYTES) {
      const padded = `${pathText(path)} to ${shapeText([blocks.length, ...shape])}`;
      const advice = "Give a smaller shape, multipleOf or maxLength.";
      throw new ShapeError("BATCH_TOO_LARGE", `Padding ${padded} would take more than 4 GiB. ${advice}`);
    }
    const isFull = blocks.every((block) => block.data.length === size && size > 0);
    const batch = isFull ? super.stack(blocks, path) : this.#pad(blocks, shape, convert(value), rule);
    this.#paths.push(path);
    this.#samplesOf.set(batch, { blocks, length: shape[0], atEnd: rule.side === "start" });
    return batch;
  }

  #pad(blocks: readonly Block[], shape: number[], value: number | bigint, { side }: PadRule): Tensor {
    const { dtype } = blocks[0];
    const size = sizeOf(shape);
    const data = this.allocate(dtype, blocks.length * size);
    data.fill(value as never);
    blocks.forEach((block, index) => {
      place(block, data, index * size, shape, side === "start");
    });
    return new Tensor(data, [blocks.length, ...shape], dtype);
  }

  #paddedShape(blocks: readonly Block[], { shape = [], multipleOf = 1 }: PadRule, path: string): number[] {
    const multiples = [multipleOf].flat();
    const rank = blocks[0].shape.length;
    if (Math.max(shape.length, multiples.length) > rank) {
      const found = `${pathText(path)}, which has shape ${shapeText(blocks[0].shape)}`;
      throw new OptionError(`${WHERE}: shape or multipleOf has more axes than ${found}. Set them in fields.`);
    }
    return blocks[0].shape.map((_, axis) => {
      const size = shape[axis] ?? blocks.reduce((largest, block) => Math.max(largest, block.shape[axis]), 0);
      const over = blocks.findIndex((block) => block.shape[axis] > size);
      if (over >= 0) {
        const found = `${pathText(path)} of ${this.nameOf(over)} has shape ${shapeText(blocks[over].shape)}`;
        const message = `Cannot pad to ${shapeText(shape)}: ${found}. Set maxLength to cut it, or give a larger shape.`;
        throw new ShapeError("RAGGED_BATCH", message);
      }
      const multiple = multiples[axis] ?? 1;
      return Math.ceil(size / multiple) * multiple;
    });
  }

  #sizes(blocks: readonly Block[], axes: number, shape: number[]): Tensor {
    const data = this.allocate("int32", blocks.length * axes);
    for (let at = 0; at < data.length; at++) data[at] = blocks[Math.floor(at / axes)].shape[at % axes];
    return new Tensor(data, shape, "int32");
  }

  #mask({ blocks, length, atEnd }: Padded): Tensor {
    const data = this.allocate("bool", blocks.length * length).fill(0);
    blocks.forEach(({ shape: [own] }, index) => {
      const start = index * length + (atEnd ? length - own : 0);
      data.fill(1, start, start + own);
    });
    return new Tensor(data, [blocks.length, length], "bool");
  }

  /** The batch's structure, with `make` of each padded field and null for the other fields. */
  #mirror(value: unknown, make: (field: Padded) => Tensor): unknown {
    const field = this.#samplesOf.get(value);
    if (field) return make(field);
    const entry = ([key, item]: [unknown, unknown]) => [key, this.#mirror(item, make)] as const;
    if (value instanceof Map) return new Map([...value].map(entry));
    if (isPlainObject(value)) return Object.fromEntries(Object.entries(value).map(entry));
    return Array.isArray(value) && !this.lists.includes(value)
      ? value.map((item) => this.#mirror(item, make))
      : null;
  }
}

function truncate(block: Block, { maxLength = Infinity, truncateSide }: PadRule): Block {
  const [length, ...rest] = block.shape;
  if (length <= maxLength) return block;
  const row = sizeOf(rest);
  const start = truncateSide === "start" ? (length - maxLength) * row : 0;
  return { ...block, data: block.data.subarray(start, start + maxLength * row), shape: [maxLength, ...rest] };
}

/** Copies a block into one corner of a larger one, which starts at `offset` in `target`. */
function place(
  { data, shape }: Block,
  target: DataOf,
  offset: number,
  padded: number[],
  atEnd: boolean,
): void {
  // The trailing axes that need no padding are contiguous, and go as one run.
  let last = shape.length - 1;
  while (last > 0 && shape[last] === padded[last]) last--;
  const run = sizeOf(shape.slice(last));
  const strides = padded.map((_, axis) => sizeOf(padded.slice(axis + 1)));
  let read = 0;
  const copy = (axis: number, from: number): void => {
    const start = atEnd ? from + (padded[axis] - shape[axis]) * strides[axis] : from;
    if (axis === last) {
      target.set(data.subarray(read, read + run) as never, start);
      read += run;
    } else for (let index = 0; index < shape[axis]; index++) copy(axis + 1, start + index * strides[axis]);
  };
  if (data.length > 0) copy(0, offset);
}
