// What is profiled: a module's dataset as it is, and any other under the usual training transform.
import type { SampleContext } from "../../datasets/context.ts";
import { BatchmillError } from "../../errors.ts";
import { KINDS, type Kind } from "../../hub/kinds/kinds.ts";
import type { FoundSplit, Split } from "../../hub/kinds/split.ts";
import { DataLoader } from "../../loader/data-loader.ts";
import type { Loader } from "../../loader/loader.ts";
import type { EngineOptions } from "../../loader/options.ts";
import { Pipeline } from "../../pipeline/pipeline.ts";
import { portable, withRecipe } from "../../portable.ts";
import { type Slot, slotFor, takesSlot } from "../../tensor/slot.ts";
import { decode, normalize, toTensor } from "../../vision/transforms/index.ts";
import { augmentation, chained, type Step } from "../data/augmentation.ts";
import { partsOf } from "../data/example.ts";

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
function imageStep(transform: FusedTransform, column: string | undefined): FusedTransform {
  const step: FusedTransform = (row, context, slot) => {
    const file =
      column === undefined ? partsOf(row).encoded?.bytes : (row as Record<string, unknown>)[column];
    if (!file)
      throw new BatchmillError(
        "NO_IMAGES",
        "it holds no image file. Profile a module that exports your dataset.",
      );
    return transform(file, context, slotFor(transform, slot));
  };
  return withRecipe(takesSlot(step), imageStep, transform, column);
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
  if (kind !== "shards" && !split.features) {
    const collate = split.collate ?? (samples === "annotated" ? keepList : undefined);
    const load = (options: EngineOptions) =>
      new DataLoader(split.source, { ...options, batchSize, shuffle, collate });
    return { split, transform: kind === "module" ? null : usual, load };
  }
  const columnOf = (type: string) =>
    Object.entries(split.features ?? {}).find(([, each]) => each.type === type)?.[0];
  const [images, sounds] = [columnOf("Image"), columnOf("Audio")];
  let holdsImages = images !== undefined;
  if (!split.features) {
    for await (const row of Pipeline.from(split.source, { onError: "skip" }).take(1))
      holdsImages = !!partsOf(row).encoded;
  }
  const readsSound =
    sounds !== undefined && !holdsImages && (await import("../../audio/transforms/convert.ts")).decode();
  const load = (options: EngineOptions) => {
    const rows = Pipeline.from(split.source, { ...options, shuffle }) as Pipeline<Record<string, never>>;
    if (holdsImages)
      return rows.map(imageStep(chained([decode(), ...usual.steps]), images) as never).batch(batchSize);
    return (readsSound ? rows.map(readsSound, { input: sounds }) : rows).batch(batchSize, {
      collate: keepList,
    });
  };
  return {
    split,
    transform: holdsImages ? usual : readsSound ? { steps: [], text: "decode()" } : null,
    load,
  };
}

portable(import.meta.url, { keepList, imageStep });
