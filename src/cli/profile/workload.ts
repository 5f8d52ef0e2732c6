// What is profiled: a module's dataset as it is, and any other under the usual training transform.
import type { SampleContext } from "../../datasets/context.ts";
import { BatchmillError } from "../../errors.ts";
import { DataLoader } from "../../loader/data-loader.ts";
import type { Loader } from "../../loader/loader.ts";
import type { EngineOptions } from "../../loader/options.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import { portable, withRecipe } from "../../portable.ts";
import { type Slot, slotFor, takesSlot } from "../../tensor/slot.ts";
import { decode, normalize, toTensor } from "../../vision/transforms/index.ts";
import { augmentation, chained, type Step } from "../data/augmentation.ts";
import { partsOf } from "../data/example.ts";
import { KINDS, type Kind } from "../data/kinds.ts";
import type { FoundSplit, Split } from "../data/split.ts";

export interface Workload {
  readonly split: Split;
  /** What is done to each decoded image, and how a user would write it. Null where we add nothing. */
  readonly transform: { readonly steps: Step[]; readonly text: string } | null;
  load(options: EngineOptions): Loader<unknown>;
}

type FusedTransform = (input: unknown, context: SampleContext, slot?: Slot) => unknown;

/** Samples with different numbers of objects cannot be stacked. */
function keepList(samples: unknown[]): unknown[] {
  return samples;
}

/** Hands the slot on, so that the image is written straight into its batch, as `.map(transform)` would. */
function imageStep(transform: FusedTransform): FusedTransform {
  const step: FusedTransform = (row, context, slot) => {
    const { encoded } = partsOf(row);
    if (!encoded)
      throw new BatchmillError(
        "NO_IMAGES",
        "it holds no image file. Profile a module that exports your dataset.",
      );
    return transform(encoded.bytes, context, slotFor(transform, slot));
  };
  return withRecipe(takesSlot(step), imageStep, transform);
}

export async function workloadOf(
  kind: Kind,
  found: FoundSplit,
  batchSize: number,
  size: number,
): Promise<Workload> {
  const { samples } = KINDS[kind];
  const { steps, text } = augmentation(samples, "standard", size);
  const usual = {
    steps: [...steps, toTensor(), normalize(0.5, 0.5)],
    text: `${text}, toTensor(), normalize(…)`,
  };
  const split = await found.open({ transform: chained(usual.steps) });
  const shuffle = split.indexed !== undefined;
  if (kind !== "shards") {
    const collate = split.collate ?? (samples === "annotated" ? keepList : undefined);
    const load = (options: EngineOptions) =>
      new DataLoader(split.source, { ...options, batchSize, shuffle, collate });
    return { split, transform: kind === "module" ? null : usual, load };
  }
  let holdsImages = false;
  for await (const row of Pipeline.from(split.source, { onError: "skip" }).take(1))
    holdsImages = !!partsOf(row).encoded;
  const load = (options: EngineOptions) => {
    const rows = Pipeline.from(split.source, { ...options, shuffle });
    if (!holdsImages) return rows.batch(batchSize, { collate: keepList });
    return rows.map(imageStep(chained([decode(), ...usual.steps])) as never).batch(batchSize);
  };
  return { split, transform: holdsImages ? usual : null, load };
}

portable(import.meta.url, { keepList, imageStep });
