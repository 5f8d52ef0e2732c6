import type * as tfjs from "@tensorflow/tfjs";
import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkOptions,
  invalid,
  isPlainObject,
} from "../checks.ts";
import { OptionError, ShapeError } from "../errors.ts";
import { showValue } from "../tensor/block.ts";
import { childPath } from "../tensor/path.ts";
import { isTensor, Tensor } from "../tensor/tensor.ts";
import { Passes } from "./passes.ts";
import { mapFields, type TfCore, type TfTensorOptions, type TfTensors, toTfTensor } from "./tf-tensors.ts";

/** The module `@tensorflow/tfjs` or `@tensorflow/tfjs-node`. */
type Tf = TfCore & Pick<typeof tfjs, "data" | "dispose">;

/** A model's inputs or its targets: one, several in order, or several by the names of their layers. */
type Side = Tensor | readonly Tensor[] | { readonly [layer: string]: Tensor } | ReadonlyMap<string, Tensor>;

/** A batch that tells inputs from targets. */
export type TfExample =
  readonly [xs: Side, ys: Side, ...rest: unknown[]] | { readonly xs: Side; readonly ys: Side };

type Element<Example> = Example extends
  | readonly [infer Xs, infer Ys, ...unknown[]]
  | { readonly xs: infer Xs; readonly ys: infer Ys }
  ? { xs: TfTensors<Xs>; ys: TfTensors<Ys> }
  : never;

/** A `tf.data.Dataset` of `{ xs, ys }`, in which each pass is one epoch of a loader. */
export type TfDataset<Example = readonly [Tensor, Tensor]> = tfjs.data.Dataset<
  Extract<Element<Example>, tfjs.TensorContainer>
> & {
  /** Ends a pass that was left unfinished, and disposes of its last batch. The loader stays open. */
  close(): Promise<void>;
};

export interface TfDatasetOptions extends TfTensorOptions {
  /** The number of classes. Labels then become one-hot rows, as `categoricalCrossentropy` needs. */
  readonly oneHot?: number;
}

type Batches<Batch> = AsyncIterable<Batch> & { readonly length?: number | undefined };

const WHERE = "toTfDataset";

/**
 * Makes a `DataLoader` or a `Pipeline` into a dataset for `model.fitDataset` and `model.evaluateDataset`.
 * Batches are `[inputs, targets]` or `{ xs, ys }`, or `select` makes them so. Nothing is read ahead here, so
 * `loader.state()` in a callback is the place after the batch just trained on.
 *
 * @example
 * await model.fitDataset(toTfDataset(tf, loader), { epochs: 3 });
 */
export function toTfDataset<Batch, const Example extends TfExample>(
  tf: Tf,
  loader: Batches<Batch>,
  options: TfDatasetOptions & { readonly select: (batch: Batch) => Example },
): TfDataset<Example>;
export function toTfDataset<Batch extends TfExample>(
  tf: Tf,
  loader: Batches<Batch>,
  options?: TfDatasetOptions,
): TfDataset<Batch>;
export function toTfDataset(
  tf: Tf,
  loader: Batches<unknown>,
  options: TfDatasetOptions & { readonly select?: (batch: unknown) => unknown } = {},
): unknown {
  if (typeof tf?.data?.generator !== "function") {
    throw invalid(WHERE, "its first argument", "the module @tensorflow/tfjs or @tensorflow/tfjs-node", tf);
  }
  if (typeof loader?.[Symbol.asyncIterator] !== "function") {
    throw invalid(WHERE, "loader", "a DataLoader or a Pipeline", loader);
  }
  checkOptions(WHERE, options, ["select", "transposeImages", "oneHot"]);
  const { select = (batch) => batch, transposeImages = false, oneHot } = options;
  checkFunction(WHERE, "select", select);
  checkBoolean(WHERE, "transposeImages", transposeImages);
  if (oneHot !== undefined) checkInteger(WHERE, "oneHot", oneHot, 1);

  const convert = (batch: unknown) =>
    tf.tidy(() => toElement(tf, select(batch), { transposeImages, oneHot }));
  const passes = new Passes(loader, convert);
  // Its types know only synchronous iterators, but it awaits each step.
  const dataset = tf.data.generator(() => passes.iterator() as never);
  const close = async () => tf.dispose(await passes.leave());
  return Object.assign(dataset, { size: loader.length ?? null, close });
}

function toElement(tf: Tf, example: unknown, { transposeImages, oneHot }: TfDatasetOptions) {
  const pair = isPlainObject(example) ? [example.xs, example.ys] : example;
  if (!Array.isArray(pair) || pair[0] === undefined || pair[1] === undefined) {
    throw new OptionError(
      `${WHERE}: a batch must be [inputs, targets] or { xs, ys }, but is ${showValue(example)}. ` +
        "Choose them with select: (batch) => [batch.image, batch.label].",
    );
  }
  const convertSide = (name: "xs" | "ys", side: unknown) => {
    const convert = (value: unknown, path: string) => {
      const where = `${WHERE}: ${path}`;
      if (!isTensor(value)) {
        throw new OptionError(
          `${where} must be a tensor, but is ${showValue(value)}. Make it numbers, or leave it out with select.`,
        );
      }
      if (name === "ys" && oneHot) return toTfTensor(tf, toOneHot(where, value, oneHot), { where });
      // sparseCategoricalCrossentropy refuses int32 labels.
      const dtype = name === "ys" ? "float32" : undefined;
      return toTfTensor(tf, asColumn(value), { where, transposeImages, dtype });
    };
    return mapFields(side, (field, key) => convert(field, childPath(name, key))) ?? convert(side, name);
  };
  return { xs: convertSide("xs", pair[0]), ys: convertSide("ys", pair[1]) } as tfjs.TensorContainerObject;
}

/** `fit` does this but `fitDataset` does not, and a loss would then compare every target with every prediction. */
function asColumn(tensor: Tensor): Tensor {
  return tensor.shape.length === 1 ? new Tensor(tensor.data, [tensor.shape[0], 1], tensor.dtype) : tensor;
}

function toOneHot(where: string, { data, shape }: Tensor, classes: number): Tensor {
  const rows = new Float32Array(data.length * classes);
  for (let index = 0; index < data.length; index++) {
    const label = Number(data[index]);
    if (!Number.isInteger(label) || label < 0 || label >= classes) {
      throw new ShapeError(
        "LABEL_OUT_OF_RANGE",
        `${where} holds ${label}, but with oneHot: ${classes} a label is an integer from 0 to ${classes - 1}. ` +
          "Set oneHot to the number of classes, or leave it out if the targets are not labels.",
      );
    }
    rows[index * classes + label] = 1;
  }
  const isColumn = shape.length === 2 && shape[1] === 1;
  return new Tensor(rows, [...(isColumn ? [shape[0]] : shape), classes], "float32");
}
