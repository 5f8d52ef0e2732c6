// What a list of steps gives for an input, worked out by the compiler. TypeScript cannot apply one generic
// function to another's result, so the built-in transforms say what they do in fields that have no value.
import type { Tensor } from "../../tensor/tensor.ts";
import type { Image } from "../image/image.ts";
import type { Annotated, Picture, TransformContext, WithFields, WithPicture } from "./transform.ts";

export type AnyStep = (input: never, context: never) => unknown;

/** Steps run in order. It takes every kind of input that all of them can handle. */
export interface Chain<Steps extends readonly unknown[]> {
  <Input extends InputOf<Steps>>(input: Input, context?: TransformContext): Through<Steps, Input>;
  /** For `compose`'s types only: it has no value. */
  readonly "~steps": Steps;
}

/** A step that runs any one of a union of lists of steps. */
export interface OneOf<Lists extends readonly unknown[]> {
  readonly "~oneOf": Lists;
}

/** Stands for the result when `Step` cannot take the `Input` that reaches it. */
interface Misfit<Step, Input> {
  readonly "this step": Step;
  readonly "cannot take": Input;
}

type AnyMisfit = Misfit<unknown, unknown>;

/** What `Steps` give for `Input`. */
export type Through<Steps, Input> = Steps extends readonly []
  ? Input
  : Steps extends readonly [infer First, ...infer Rest]
    ? Through<Rest, Apply<First, Input>>
    : Steps extends readonly [...infer Rest, infer Last]
      ? Apply<Last, Through<Rest, Input>>
      : Steps extends readonly (infer Each)[]
        ? Input | Apply<Each, Input>
        : never;

type Apply<Step, Input> = 0 extends 1 & Input
  ? Call<Step, InputOf<[Step]>>
  : Input extends AnyMisfit
    ? Input
    : Input extends Promise<infer Value>
      ? Promise<Awaited<Apply<Step, Value>>>
      : Call<Step, Input>;

type Call<Step, Input> = Step extends { "~steps": infer Steps } | { "~oneOf": infer Steps }
  ? Through<Steps, Input>
  : Step extends { "~adds": infer Fields }
    ? IfHolds<Step, Input, Picture, WithFields<Input, Fields>>
    : Step extends { "~keeps": infer P }
      ? IfHolds<Step, Input, P, Input>
      : Step extends { "~converts": readonly [infer From, infer To] }
        ? IfHolds<Step, Input, From, WithPicture<Input, To>>
        : Step extends { "~multiplies": true }
          ? IfHolds<Step, Input, Picture, Input[]>
          : Step extends (input: Input, context: never) => infer Output
            ? Output
            : Misfit<Step, Input>;

type IfHolds<Step, Input, P, Output> = Input extends P | { readonly image: P } ? Output : Misfit<Step, Input>;

/** The parameter type of the first step that is not built in. */
type FirstParameter<Steps> = Steps extends readonly [infer First, ...infer Rest]
  ? First extends
      | { "~steps": infer Inner extends readonly unknown[] }
      | { "~oneOf": infer Inner extends readonly unknown[] }
    ? FirstParameter<[...Inner, ...Rest]>
    : First extends
          | { "~keeps": unknown }
          | { "~adds": unknown }
          | { "~converts": unknown }
          | { "~multiplies": true }
      ? FirstParameter<Rest>
      : First extends (input: infer Input, context: never) => unknown
        ? Input
        : never
  : never;

type Pictures = Image | Tensor | Tensor<"uint8"> | Tensor<"float32"> | Tensor<"float64">;

type Variants<Input, P = Pictures> = P extends Picture
  ? P | Annotated<P> | (Input extends Annotated ? WithPicture<Input, P> : never)
  : never;

type MisfitIn<Result> = 0 extends 1 & Result ? never : Extract<Result, AnyMisfit>;

type Fitting<Steps, Input> = Input extends unknown
  ? [MisfitIn<Awaited<Through<Steps, Input>>>] extends [never]
    ? Input
    : never
  : never;

type Parameter<Steps> = 0 extends 1 & FirstParameter<Steps> ? unknown : FirstParameter<Steps>;

type InputOf<Steps> =
  Fitting<Steps, Parameter<Steps> | Variants<Parameter<Steps>>> | Fitting<Steps, Variants<never>>;

/** The input to assume for `Steps` when nothing says: an image if that fits. */
type Likely<Steps> =
  Image extends InputOf<Steps>
    ? Image
    : Tensor<"float32"> extends InputOf<Steps>
      ? Tensor<"float32">
      : InputOf<Steps>;

/**
 * Any step. The first half only gives an inline function its parameter types; {@link Fits} does the checking.
 * Without `NoInfer`, TypeScript 5 takes exponential time in the number of steps.
 */
export type StepAfter<Steps> =
  | ((input: NoInfer<Awaited<Through<Steps, Likely<Steps>>>>, context: TransformContext) => unknown)
  | CallableFunction;

/** `unknown` if some input passes through all the steps; otherwise a type that says where an image stops. */
export type Fits<Steps> = [InputOf<Steps>] extends [never]
  ? MisfitIn<
      Awaited<Through<Steps, Steps extends readonly [infer First, ...unknown[]] ? Likely<[First]> : Image>>
    >
  : unknown;

/** A place in `compose`'s list that is empty, or whose step the compiler has not looked at yet. */
export type Unfilled = CallableFunction;

/** `Steps` without the places that were not filled. */
export type Given<Steps> = Steps extends [infer First, ...infer Rest]
  ? Unfilled extends First
    ? []
    : [First, ...Given<Rest>]
  : [];
