import { checkFunction, checkOptions } from "../../checks.ts";
import type { SampleContext } from "../context.ts";

/** A function that a dataset applies to a part of each sample. It may be async. */
export type SampleTransform<Input, Output> = (input: Input, context: SampleContext) => Output;

/** What every vision dataset takes. A sample is `[transform(input), targetTransform(target)]`. */
export interface TransformOptions<Input, Target, I, T> {
  /** Changes each sample's input. */
  readonly transform?: SampleTransform<Input, I>;
  /** Changes each sample's target. */
  readonly targetTransform?: SampleTransform<Target, T>;
}

/** The same, once the types have done their work. */
export type Transforms = TransformOptions<never, never, unknown, unknown>;

const TRANSFORM_OPTIONS = ["transform", "targetTransform"];

const FUNCTION_OPTIONS = [...TRANSFORM_OPTIONS, "jointTransform", "loader", "isValidFile"];

/** Refuses unknown names, and anything else where a function belongs. */
export function checkDatasetOptions(where: string, options: object, ...known: (readonly string[])[]): void {
  checkOptions(where, options, [...TRANSFORM_OPTIONS, ...known.flat()]);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && FUNCTION_OPTIONS.includes(name)) checkFunction(where, name, value);
  }
}
