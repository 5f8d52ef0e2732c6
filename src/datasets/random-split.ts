import { checkNumber, checkOptions, invalid, show } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { permutation } from "../random/permutation.ts";
import { keyedRng, Purpose, randomSeed } from "../random/rng.ts";
import { checkSeeding, type SeedOptions } from "../random/seeding.ts";
import { boundariesOf } from "./boundaries.ts";
import { asDataset, type DatasetLike } from "./dataset.ts";
import { Subset } from "./subset.ts";

const WHERE = "randomSplit";
/** How far from 1 rounding may leave a sum of fractions. */
const TOLERANCE = 1e-9;

/**
 * Splits a dataset at random into subsets that share no sample. `sizes` are counts that sum to its length,
 * or fractions that sum to 1. Without `seed` or `generator`, each call splits differently.
 *
 * @example const [train, validation] = randomSplit(photos, [0.9, 0.1], { seed: 0 });
 */
export function randomSplit<Sample, const Sizes extends readonly number[]>(
  dataset: DatasetLike<Sample>,
  sizes: Sizes,
  options: SeedOptions = {},
): { -readonly [Part in keyof Sizes]: Subset<Sample> } {
  checkOptions(WHERE, options, ["seed", "generator"]);
  checkSeeding(WHERE, options);
  const whole = asDataset(dataset, WHERE);
  const counts = splitCounts(WHERE, sizes, whole.length);
  const starts = boundariesOf(counts);
  const { seed = randomSeed(), generator } = options;
  const table = generator?.randperm(whole.length);
  const at = table
    ? (position: number) => table[position]
    : permutation(whole.length, keyedRng(seed, 0, 0, Purpose.split));
  return counts.map((count, part) => {
    const indices = new Float64Array(count).map((_, place) => at(starts[part] + place));
    return new Subset(whole, indices);
  }) as { [Part in keyof Sizes]: Subset<Sample> };
}

/** The size of each part, given counts or fractions. */
export function splitCounts(where: string, sizes: readonly number[], length: number): readonly number[] {
  if (!Array.isArray(sizes) || sizes.length === 0)
    throw invalid(where, "sizes", "an array of numbers", sizes);
  const sum = sizes.reduce((total, size, part) => total + checkNumber(where, `sizes[${part}]`, size, 0), 0);
  if (sum === length && sizes.every(Number.isInteger)) return sizes;
  if (Math.abs(sum - 1) > TOLERANCE) {
    throw new OptionError(
      `${where}: sizes must be counts that sum to the dataset's length, ${length}, or fractions that sum to 1, ` +
        `but ${show(sizes)} sums to ${sum}.`,
    );
  }
  // PyTorch's rounding: down, and then what is left goes to the parts in turn, from the first.
  const counts = sizes.map((fraction) => Math.floor(length * fraction));
  const left = counts.reduce((rest, count) => rest - count, length);
  for (let given = 0; given < Math.abs(left); given++) counts[given % counts.length] += Math.sign(left);
  return counts;
}
