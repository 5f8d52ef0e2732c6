import { checkFunction, invalid } from "../../checks.ts";
import { portable } from "../../portable.ts";
import type { Image } from "../image/image.ts";
import { chainOf, type Step, stepsOf } from "./chain.ts";
import type { AnyStep, Chain, Fits, Given, StepAfter } from "./chain-types.ts";
import type { Transform, TransformContext } from "./transform.ts";

/**
 * Runs transforms and plain functions in order, as one transform. Neighbouring built-in steps run as one
 * pass. If a step returns a promise, the chain waits for it and returns a promise too.
 *
 * @example T.compose([T.randomResizedCrop(224), T.randomHorizontalFlip(), T.toTensor()])
 */
export function compose<
  A extends StepAfter<[]>,
  B extends StepAfter<[A]> = never,
  C extends StepAfter<[A, B]> = never,
  D extends StepAfter<[A, B, C]> = never,
  E extends StepAfter<[A, B, C, D]> = never,
  F extends StepAfter<[A, B, C, D, E]> = never,
  G extends StepAfter<[A, B, C, D, E, F]> = never,
  H extends StepAfter<[A, B, C, D, E, F, G]> = never,
  I extends StepAfter<[A, B, C, D, E, F, G, H]> = never,
  J extends StepAfter<[A, B, C, D, E, F, G, H, I]> = never,
>(
  steps: readonly [A, B?, C?, D?, E?, F?, G?, H?, I?, J?] &
    NoInfer<Fits<Given<[A, B, C, D, E, F, G, H, I, J]>>>,
): Chain<Given<[A, B, C, D, E, F, G, H, I, J]>>;
/** In a list of over ten steps, or of unknown length, inline functions must declare their parameter types. */
export function compose<const Steps extends readonly AnyStep[]>(
  steps: Steps & NoInfer<Fits<Steps>>,
): Chain<Steps>;
export function compose(steps: readonly AnyStep[]): unknown {
  return chainOf(stepsOfEach("compose", "steps", steps).flat(), [compose, [...steps]]);
}

/** torchvision's name for a plain function as a step. `compose` takes plain functions as they are. */
export function lambda<Input = Image, Output = unknown>(
  fn: (input: Input, context: TransformContext) => Output,
): Transform<Input, Output> {
  return chainOf(stepsOf(checkFunction("lambda", "fn", fn)), [lambda, fn]);
}

export function stepsOfEach(
  where: string,
  name: string,
  transforms: readonly unknown[],
): (readonly Step[])[] {
  if (!Array.isArray(transforms)) throw invalid(where, name, "an array of transforms", transforms);
  return Array.from(transforms, (transform, index) =>
    stepsOf(checkFunction(where, `${name}[${index}]`, transform)),
  );
}

portable(import.meta.url, { compose, lambda });
