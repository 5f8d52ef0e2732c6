import { isPromise } from "../../awaitable.ts";
import { checkFunction, invalid } from "../../checks.ts";
import type { SampleContext } from "../../datasets/context.ts";
import { type Slot, slotFor } from "../../tensor/slot.ts";
import type { Audio } from "../audio.ts";
import { type AudioTransform, type AudioTransformContext, define, register } from "./define.ts";

/** A built-in transform or a plain function, given the awaited result of the step before it. */
export type AudioStep<Before, Output> = (
  input: NoInfer<Awaited<Before>>,
  context: AudioTransformContext,
) => Output;

/** `Last`, or a promise of it if any of `Results` is one. */
export type Composed<Last, Results> = [Extract<Results, Promise<unknown>>] extends [never]
  ? Last
  : Promise<Awaited<Last>>;

type Step = (input: unknown, context: SampleContext, slot?: Slot) => unknown;

function run(steps: readonly Step[], input: unknown, context: SampleContext, slot?: Slot): unknown {
  let value = input;
  for (const [at, step] of steps.entries()) {
    const offered = at === steps.length - 1 && slotFor(step, slot);
    value = offered ? step(value, context, offered) : step(value, context);
    if (isPromise(value)) return value.then((resolved) => run(steps.slice(at + 1), resolved, context, slot));
  }
  return value;
}

/**
 * Runs transforms and plain functions in order, as one transform. If a step returns a promise, so does the chain.
 * The types follow ten steps; for more, put one `compose` in another.
 *
 * @example A.compose([A.mono(), A.resample(16_000), A.melSpectrogram({ nMels: 64 }), A.amplitudeToDb()])
 */
export function compose<
  Input = Audio,
  A = Input,
  B = A,
  C = B,
  D = C,
  E = D,
  F = E,
  G = F,
  H = G,
  I = H,
  J = I,
>(
  steps: readonly [
    ((input: Input, context: AudioTransformContext) => A)?,
    AudioStep<A, B>?,
    AudioStep<B, C>?,
    AudioStep<C, D>?,
    AudioStep<D, E>?,
    AudioStep<E, F>?,
    AudioStep<F, G>?,
    AudioStep<G, H>?,
    AudioStep<H, I>?,
    AudioStep<I, J>?,
  ],
): NoInfer<AudioTransform<Input, Composed<J, A | B | C | D | E | F | G | H | I>>>;
/** A list of unknown length, whose steps all give the type that they take. */
export function compose<T>(
  steps: readonly ((input: T, context: AudioTransformContext) => T)[],
): AudioTransform<T>;
export function compose(steps: readonly unknown[]): unknown {
  if (!Array.isArray(steps)) throw invalid("compose", "steps", "an array of transforms", steps);
  const checked = Array.from(steps, (step, at) => checkFunction("compose", `steps[${at}]`, step as Step));
  return define([compose, checked], (input, context, slot) => run(checked, input, context, slot));
}

register(import.meta.url, { compose });
