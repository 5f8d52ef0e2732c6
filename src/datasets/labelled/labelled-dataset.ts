import type { Scalar } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { PairDataset } from "./pair-dataset.ts";
import type { Transforms } from "./transform-options.ts";

/** The number of a class. Batches of them are int32 tensors. */
export type Label = Scalar<"int32">;

/** Each class's label, by its name. */
export type ClassToIndex = Readonly<Record<string, number>>;

export interface Labels<Name = string> {
  readonly targets: Int32Array;
  readonly classes: readonly Name[];
  readonly classToIndex: ClassToIndex;
}

export function numberClasses(classes: readonly string[]): ClassToIndex {
  return Object.fromEntries(classes.map((name, index) => [name, index]));
}

/** A dataset with one class to a sample. */
export abstract class LabelledDataset<I, T, Name = string> extends PairDataset<I, T> {
  /** Every sample's label, before `targetTransform`: for samplers and stratified splits. */
  readonly targets: Int32Array;
  /** In the order of their labels. */
  readonly classes: readonly Name[];
  readonly classToIndex: ClassToIndex;
  readonly schema: Schema | undefined;

  /** @internal */
  constructor({ targets, classes, classToIndex }: Labels<Name>, transforms: Transforms) {
    super(targets.length, transforms);
    this.targets = targets;
    this.classes = classes;
    this.classToIndex = classToIndex;
    this.schema = transforms.targetTransform ? undefined : ["any", "int32"];
  }
}
