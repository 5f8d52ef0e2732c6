import { invalid } from "../../checks.ts";
import { type SampleContext, sampleContext } from "../../datasets/context.ts";
import { declareSteps, portable, type Recipe, withRecipe } from "../../portable.ts";
import type { Rng } from "../../random/rng.ts";
import { type Slot, takesSlot } from "../../tensor/slot.ts";
import { isTensor, sizeOf, Tensor } from "../../tensor/tensor.ts";
import { type Audio, isAudio } from "../audio.ts";

/** What a transform needs of a sample's context. Without one, random transforms are unseeded. */
export interface AudioTransformContext {
  readonly rng: Rng;
  readonly signal?: AbortSignal;
}

/** A step that is called with an input and, for seeded draws, a context. It never changes its input. */
export type AudioTransform<Input = Audio, Output = Input> = (
  input: Input,
  context?: AudioTransformContext,
) => Output;

type Apply<Input, Output> = (input: Input, context: SampleContext, slot?: Slot) => Output;

/** Makes `apply` a transform, which travels to workers as the call in `recipe`. */
export function define<Input, Output>(
  [make, ...args]: Recipe,
  apply: Apply<Input, Output>,
): AudioTransform<Input, Output> {
  const transform = (input: Input, context?: AudioTransformContext, slot?: Slot) =>
    // `sounds.map(transform)` passes an index and an array, which are neither context nor slot.
    context?.rng ? apply(input, context as SampleContext, slot) : apply(input, sampleContext());
  return withRecipe(takesSlot(transform), make, ...(args as never[]));
}

export function defineOnAudio<Output>(
  recipe: Recipe,
  where: string,
  apply: Apply<Audio, Output>,
): AudioTransform<Audio, Output> {
  return define(recipe, (input: Audio, context, slot) => {
    if (isAudio(input)) return apply(input, context, slot);
    throw invalid(where, "the input", "{ samples, sampleRate } as from readAudio or decode()", input);
  });
}

export function defineOnFeatures(
  recipe: Recipe,
  where: string,
  apply: Apply<Tensor<"float32">, Tensor<"float32">>,
): AudioTransform<Tensor<"float32">> {
  return define(recipe, (input: Tensor<"float32">, context, slot) => {
    if (isTensor(input) && input.dtype === "float32" && input.shape.length >= 2)
      return apply(input, context, slot);
    throw invalid(
      where,
      "the input",
      "a float32 tensor of [..., bins, frames], as from melSpectrogram()",
      input,
    );
  });
}

/** Memory for a transform's result, in the batch if it is the last step. It may hold old values. */
export function resultIn(slot: Slot | undefined, shape: readonly number[]): Tensor<"float32"> {
  return slot?.allocate("float32", shape) ?? new Tensor(new Float32Array(sizeOf(shape)), shape, "float32");
}

/** Lets workers and a pipeline's JSON find these factories. The prefix keeps them apart from vision's. */
export function register(url: string, factories: Record<string, object>): void {
  portable(url, Object.fromEntries(Object.entries(factories).map(([name, make]) => [`audio.${name}`, make])));
  declareSteps(factories);
}
