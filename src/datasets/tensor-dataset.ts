import { invalid, isPlainObject } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { portable } from "../portable.ts";
import type { StackedDType } from "../tensor/batch.ts";
import { tensor } from "../tensor/create.ts";
import { type Allocate, allocateFresh, type DataOf, dtypeOf } from "../tensor/dtype.ts";
import { gatherRows } from "../tensor/gather.ts";
import { isTensor, type Tensor } from "../tensor/tensor.ts";
import { checkIndex, type Dataset, offerGather } from "./dataset.ts";

type TensorColumn = Tensor | DataOf | Uint8ClampedArray;
type Columns = readonly TensorColumn[] | readonly [Readonly<Record<string, TensorColumn>>];
type Rows<Group> = { -readonly [Key in keyof Group]: Tensor<StackedDType<Group[Key]>> };
type Row<C extends Columns> = C extends readonly TensorColumn[] ? Rows<C> : Rows<C[0]>;

const WHERE = "TensorDataset";

/**
 * Tensors in memory, whose first axis counts the samples. A sample is a tuple, or an object, of views on
 * their rows. A loader copies whole batches at once.
 *
 * @example
 * new TensorDataset(tensor(features, [-1, 32]), labels); // batches are [features, labels]
 * new TensorDataset({ x: tensor(features, [-1, 32]), y: labels }); // batches are { x, y }
 */
export class TensorDataset<C extends Columns = Tensor[]> implements Dataset<Row<C>> {
  readonly length: number;
  readonly tensors: readonly Tensor[];
  /** @internal */
  readonly names: readonly string[] | undefined;

  constructor(...columns: C) {
    const named = columns.length === 1 && isPlainObject(columns[0]) ? columns[0] : undefined;
    const nameOf = (index: number) => (this.names ? `"${this.names[index]}"` : `tensor ${index}`);
    this.names = named && Object.keys(named);
    this.tensors = Object.values(named ?? columns).map((column: unknown, index) => {
      const whole = dtypeOf(column) ? tensor(column as DataOf) : column;
      if (isTensor(whole) && whole.shape.length > 0) return whole;
      throw invalid(WHERE, nameOf(index), "a typed array, or a tensor with at least one axis", column);
    });
    if (this.tensors.length === 0) throw new OptionError(`${WHERE} needs at least one tensor.`);
    this.length = this.tensors[0].shape[0];
    const odd = this.tensors.findIndex(({ shape }) => shape[0] !== this.length);
    if (odd >= 0) {
      throw new OptionError(
        `${WHERE}: ${nameOf(0)} has ${this.length} rows, but ${nameOf(odd)} has ${this.tensors[odd].shape[0]}. ` +
          "Each needs one row a sample; tensor(data, [-1, width]) gives a flat array rows.",
      );
    }
  }

  /** With a list of indices, as a `BatchSampler` gives them, copies of those rows: a whole batch. */
  get(indices: readonly number[]): Row<C>;
  get(index: number): Row<C>;
  get(index: number | readonly number[]): Row<C> {
    if (isList(index)) return gather(this, index, allocateFresh) as Row<C>;
    checkIndex(WHERE, index, this.length);
    return arrange(
      this.tensors.map((whole) => whole.get(index)),
      this.names,
    ) as Row<C>;
  }
}

function arrange(tensors: Tensor[], names: readonly string[] | undefined): unknown {
  return names ? Object.fromEntries(names.map((name, index) => [name, tensors[index]])) : tensors;
}

const isList = (index: unknown): index is readonly number[] =>
  Array.isArray(index) || ArrayBuffer.isView(index);

function gather(
  { length, tensors, names }: Pick<TensorDataset, "length" | "tensors" | "names">,
  indices: ArrayLike<number>,
  allocate: Allocate,
): unknown {
  for (let row = 0; row < indices.length; row++) checkIndex(WHERE, indices[row], length);
  return arrange(
    tensors.map((whole) => gatherRows(whole, indices, allocate)),
    names,
  );
}

offerGather(
  TensorDataset.prototype.get,
  (dataset: TensorDataset) => (indices, allocate) => gather(dataset, indices, allocate),
);

portable(import.meta.url, { TensorDataset });
