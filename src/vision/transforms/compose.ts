import { checkFunction, invalid } from "../../checks.ts";
import { portable } from "../../portable.ts";
import type { Image } from "../image/image.ts";
import { chainOf, type Step, stepsOf } from "./chain.ts";
import type { AnyStep, Chain, Fits, Given, StepAfter, Unfilled } from "./chain-types.ts";
import type { Made, Transform, TransformContext } from "./transform.ts";

/**
 * Runs transforms and plain functions in order, as one transform. Neighbouring built-in steps run as one
 * pass. If a step returns a promise, the chain waits for it and returns a promise too.
 *
 * @example T.compose([T.randomResizedCrop(224), T.randomHorizontalFlip(), T.toTensor()])
 */
export function compose<
  A extends Unfilled = Unfilled,
  B extends Unfilled = Unfilled,
  C extends Unfilled = Unfilled,
  D extends Unfilled = Unfilled,
  E extends Unfilled = Unfilled,
  F extends Unfilled = Unfilled,
  G extends Unfilled = Unfilled,
  H extends Unfilled = Unfilled,
  I extends Unfilled = Unfilled,
  J extends Unfilled = Unfilled,
>(
  steps: readonly [
    (A & StepAfter<[]>)?,
    (B & StepAfter<[A]>)?,
    (C & StepAfter<[A, B]>)?,
    (D & StepAfter<[A, B, C]>)?,
    (E & StepAfter<[A, B, C, D]>)?,
    (F & StepAfter<[A, B, C, D, E]>)?,
    (G & StepAfter<[A, B, C, D, E, F]>)?,
    (H & StepAfter<[A, B, C, D, E, F, G]>)?,
    (I & StepAfter<[A, B, C, D, E, F, G, H]>)?,
    (J & StepAfter<[A, B, C, D, E, F, G, H, I]>)?,
  ] &
    NoInfer<Fits<Given<[A, B, C, D, E, F, G, H, I, J]>>>,
): Made<Chain<Given<[A, B, C, D, E, F, G, H, I, J]>>, A>;
/** In a list of over ten steps, or of unknown length, inline functions must declare their parameter types. */
export function compose<Steps extends readonly AnyStep[]>(
  steps: readonly [...Steps] & NoInfer<Fits<Steps>>,
): Made<Chain<Steps>, Steps>;
export function compose(steps: readonly AnyStep[]): unknown {
  return chainOf(stepsOfEach("compose", "steps", steps).flat(), [compose, steps]);
}

/**
 * torchvision's name for a plain function as a step. `compose` takes plain functions as they are.
 *
 * @example T.lambda((image) => image.width / image.height)
 */
export function lambda<Input = Image, Output = unknown>(
  fn: (input: Input, context: TransformContext) => Output,
): Made<Transform<Input, Output>, Input> {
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
