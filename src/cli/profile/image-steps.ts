// A loader runs these steps as one pass, and cannot time them apart. Here they run one by one.
import { sampleContext } from "../../datasets/context.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import { BatchmillError } from "../../errors.ts";
import { withBytes } from "../../vision/image/image-input.ts";
import { readImage } from "../../vision/image/open-image.ts";
import { chained } from "../data/augmentation.ts";
import { partsOf } from "../data/example.ts";
import { nameAt } from "../data/examples.ts";
import { significant } from "./trial.ts";
import type { Workload } from "./workload.ts";

/** Medians, for one image. */
export type ImageStepMs = Record<"read" | "decode" | "transform", number>;

const IMAGES = 48;

const median = (values: number[]) => significant(values.sort((a, b) => a - b)[values.length >> 1]);

/** Null unless the samples are image files that can be read by index. */
export async function timeImageSteps(
  { split, transform }: Workload,
  inShards: boolean,
): Promise<ImageStepMs | null> {
  const { indexed, inFiles, source } = split;
  if (!indexed || !transform || !(inFiles || inShards)) return null;
  const apply = chained(transform.steps);
  const times = { read: [] as number[], decode: [] as number[], transform: [] as number[] };
  const timed = async <T>(step: keyof ImageStepMs, work: () => T): Promise<Awaited<T>> => {
    const start = performance.now();
    const result = await work();
    times[step].push(performance.now() - start);
    return result;
  };
  for (let at = 0; at < IMAGES; at++) {
    const index = Math.floor((at * indexed.length) / IMAGES);
    const context = sampleContext({ seed: 0, indexInEpoch: at });
    try {
      const bytes = await timed("read", async () =>
        inFiles
          ? withBytes(nameAt(indexed, index), (lent) => new Uint8Array(lent))
          : partsOf(await (source as Dataset<unknown>).get(index, context)).encoded?.bytes,
      );
      if (!bytes) continue;
      const image = await timed("decode", () => readImage(bytes));
      await timed("transform", () => apply(image, context));
    } catch (error) {
      // The trials report damaged samples.
      if (!(error instanceof BatchmillError)) throw error;
    }
  }
  if (times.transform.length === 0) return null;
  return { read: median(times.read), decode: median(times.decode), transform: median(times.transform) };
}
