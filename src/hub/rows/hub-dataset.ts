import { type Awaitable, andThen } from "../../awaitable.ts";
import { checkFunction, invalid, isPlainObject } from "../../checks.ts";
import { freeIfBorrowed } from "../../datasets/borrowed-bytes.ts";
import { type BatchContext, type SampleContext, sampleContext } from "../../datasets/context.ts";
import { type Dataset, gatherOf, offerGather } from "../../datasets/dataset.ts";
import { missingColumn, setField } from "../../formats/columns.ts";
import { portable } from "../../portable.ts";
import type { Schema } from "../../tensor/schema.ts";
import { acceptsSlot, type Slot, takesSlot } from "../../tensor/slot.ts";
import { type Features, mapFields } from "../features/feature.ts";
import type { RowShape } from "./row-shape.ts";
import type { SplitInfo } from "./split-info.ts";

/** A function for each of some columns. Where a row's type does not say what a column holds, any function fits. */
export type ColumnTransforms<Row> = {
  readonly [Name in keyof Row]?: (
    cell: unknown extends Row[Name] ? never : NonNullable<Row[Name]>,
    context: SampleContext,
  ) => unknown;
};

type ResultOf<Transform, Cell> = Transform extends (...args: never[]) => infer Result
  ? Awaited<Result> | (unknown extends Cell ? never : Extract<Cell, null>)
  : Cell;

/** A row after {@link ColumnTransforms}. */
export type TransformedRow<Row, Transforms> = string extends keyof Row
  ? { -readonly [Name in keyof Transforms]: ResultOf<Transforms[Name], unknown> } & Row
  : {
      [Name in keyof Row]: Name extends keyof Transforms ? ResultOf<Transforms[Name], Row[Name]> : Row[Name];
    };

type Step = readonly [
  column: string,
  transform: (cell: unknown, context: SampleContext, slot?: Slot) => unknown,
];

/**
 * A split whose rows can be read in any order, as `loadDataset` gives it.
 *
 * @example
 * const reviews = await loadDataset<{ text: string; label: Label }>("owner/reviews");
 * const { text, label } = await reviews.get(0);
 * console.log(text, reviews.classes[label]);
 */
export class HubDataset<Row = Record<string, unknown>> implements Dataset<Row>, SplitInfo {
  readonly length: number;
  declare readonly config: string;
  declare readonly split: string;
  /** The commit that it is read from: pass it as `revision` to get the same rows again. Undefined if it is local. */
  declare readonly commit: string | undefined;
  declare readonly columns: readonly string[];
  /** What each column holds in the files, before any transform. */
  declare readonly features: Features;
  /** The class names of the column `label`, or else of the only column that has any. Empty without one. */
  declare readonly classes: readonly string[];
  declare readonly schema: Schema;
  /** @internal */
  readonly source: Dataset<unknown>;
  /** @internal */
  readonly shape: RowShape;
  /** @internal */
  readonly steps: readonly Step[];

  /** @internal */
  constructor(info: SplitInfo, source: Dataset<unknown>, shape: RowShape, steps: readonly Step[] = []) {
    Object.assign(this, info);
    this.length = source.length;
    this.source = source;
    this.shape = shape;
    this.steps = steps;
    // A transform needs each sample's own generator, which only `get` is given.
    if (source.getBatch && steps.length === 0) this.getBatch = getShapedBatch as never;
  }

  /** Present where rows are faster to read together. */
  getBatch?(indices: number[], context: BatchContext): Awaitable<readonly Row[]>;

  /** Without a context, random transforms are unseeded. */
  get(index: number, context?: SampleContext): Awaitable<Row>;
  get(index: number, context = sampleContext(), slot?: Slot): Awaitable<unknown> {
    let row: Awaitable<Record<string, unknown>> = andThen(this.source.get(index, context), (raw) =>
      this.shape.row(raw),
    );
    // Only a result that no later step sees may be written straight into the batch.
    const last = this.steps.at(-1);
    for (const step of this.steps) {
      const [column, transform] = step;
      row = andThen(row, (fields) => {
        const cell = fields[column];
        if (cell === null) return fields;
        const offered = step === last && slot && acceptsSlot(transform);
        return andThen(offered ? transform(cell, context, slot) : transform(cell, context), (result) => {
          // A later step's input is an earlier one's result, which the user may have kept.
          if (step === this.steps.find(([name]) => name === column)) freeIfBorrowed(transform, cell);
          setField(fields, column, result);
          return fields;
        });
      });
    }
    return row;
  }

  /** The row's file, and its place in it. */
  describe(index: number): string | undefined {
    return this.source.describe?.(index);
  }

  /**
   * The same rows with these columns transformed, in this order, by whoever reads them. A missing cell stays `null`.
   *
   * @example photos.withTransforms({ image: T.compose([T.decode(), T.randomResizedCrop(224), T.toTensor()]) })
   */
  withTransforms<Transforms extends ColumnTransforms<Row>>(
    transforms: Transforms,
  ): HubDataset<TransformedRow<Row, Transforms>> {
    const where = "withTransforms";
    if (!isPlainObject(transforms))
      throw invalid(where, "transforms", "a function for each column", transforms);
    const steps = Object.entries(transforms).map(([column, transform]) => {
      if (!this.columns.includes(column)) throw missingColumn(`${where}: the dataset`, column, this.columns);
      return [column, checkFunction(where, column, transform)] as Step;
    });
    const schema = mapFields(this.schema as Record<string, Schema>, (field, name) =>
      Object.hasOwn(transforms, name) ? "any" : field,
    );
    const { config, split, commit, columns, features, classes } = this;
    const info = { config, split, commit, columns, features, classes, schema };
    return new HubDataset(info, this.source, this.shape, [...this.steps, ...steps]);
  }
}

async function getShapedBatch(this: HubDataset, indices: number[], context: BatchContext) {
  const rows = await (this.source as Required<Dataset<unknown>>).getBatch(indices, context);
  return rows.map((row) => this.shape.row(row));
}

takesSlot(HubDataset.prototype.get);
offerGather(HubDataset.prototype.get, ({ source, shape, steps }: HubDataset) => {
  const gather = steps.length === 0 && shape.inBulk ? gatherOf(source) : undefined;
  if (!gather) return undefined;
  return (indices, allocate) =>
    andThen(gather(indices, allocate), (batch) => batch && shape.batch(batch, allocate));
});

portable(import.meta.url, { HubDataset, getShapedBatch });
