import type { SampleTransform } from "../../datasets/labelled/transform-options.ts";
import type { KINDS, Kind } from "../../hub/kinds/kinds.ts";
import * as T from "../../vision/transforms/index.ts";

export type Strength = "none" | "standard" | "strong";
export type Step = SampleTransform<never, unknown>;

/** A transform, and how a user would write it. */
export interface Augmentation {
  readonly steps: Step[];
  readonly text: string;
}

const flip = (): [string, Step] => ["randomHorizontalFlip()", T.randomHorizontalFlip()];
const shift = (): [string, Step] => [
  "randomAffine(0, { translate: [0.125, 0.125] })",
  T.randomAffine(0, { translate: [0.125, 0.125] }),
];

const STANDARD = {
  photos: (size: number) => [[`randomResizedCrop(${size})`, T.randomResizedCrop(size)], flip()],
  // Smaller crops would lose most objects.
  annotated: (size: number) => [
    [`randomResizedCrop(${size}, { scale: [0.5, 1] })`, T.randomResizedCrop(size, { scale: [0.5, 1] })],
    flip(),
  ],
  icons: () => [shift(), flip()],
  // A mirrored digit is no digit.
  digits: () => [shift()],
} satisfies Record<string, (size: number) => [string, Step][]>;

/** The usual training augmentation for such samples. */
export function augmentation(
  samples: (typeof KINDS)[Kind]["samples"],
  strength: Strength,
  size: number,
): Augmentation {
  const named: [string, Step][] = strength === "none" ? [] : STANDARD[samples](size);
  if (strength === "strong") named.push(["trivialAugmentWide()", T.trivialAugmentWide()]);
  return { steps: named.map(([, step]) => step), text: named.map(([text]) => text).join(", ") };
}

/** The steps as one transform. Their types are known only when the command runs. */
export const chained = (steps: readonly Step[]) =>
  T.compose(steps as never) as unknown as SampleTransform<unknown, unknown>;
