import { checkOptions, invalid } from "../checks.ts";
import { permutation } from "../random/permutation.ts";
import { keyedRng, Purpose, randomSeed } from "../random/rng.ts";
import { checkSeeding } from "../random/seeding.ts";
import { asDataset, type DatasetLike } from "./dataset.ts";
import { splitCounts } from "./random-split.ts";
import { Subset } from "./subset.ts";

export interface StratifiedSplitOptions {
  /** Each sample's class: numbers, strings or booleans. Default: the dataset's `targets`. */
  readonly labels?: ArrayLike<unknown>;
  /** Without one, each call splits differently. */
  readonly seed?: number;
}

const WHERE = "stratifiedSplit";

/**
 * How many of each class go to each part. Every cell is its exact share rounded up or down, and the cells of a
 * class, and of a part, add up. Such a rounding always exists, and augmenting paths find it.
 */
function apportion(classSizes: readonly number[], partSizes: readonly number[], total: number): number[][] {
  const remainder = (row: number, part: number) =>
    Number((BigInt(classSizes[row]) * BigInt(partSizes[part])) % BigInt(total));
  const cells = classSizes.map((size, row) =>
    partSizes.map((of, part) => Math.round((size * of - remainder(row, part)) / total)),
  );
  const room = partSizes.map((size, part) => cells.reduce((left, row) => left - row[part], size));
  const raised = partSizes.map(() => new Set<number>());
  const raise = (row: number, tried: Set<number>): boolean => {
    const parts = [...partSizes.keys()]
      .filter((part) => remainder(row, part) > 0 && !raised[part].has(row))
      .sort((a, b) => Number(room[b] > 0) - Number(room[a] > 0) || remainder(row, b) - remainder(row, a));
    for (const part of parts) {
      if (tried.has(part)) continue;
      tried.add(part);
      if (room[part] > 0) room[part]--;
      else {
        const moved = [...raised[part]].find((other) => raise(other, tried));
        if (moved === undefined) continue;
        raised[part].delete(moved);
      }
      raised[part].add(row);
      return true;
    }
    return false;
  };
  for (const [row, size] of classSizes.entries()) {
    for (let left = cells[row].reduce((rest, cell) => rest - cell, size); left > 0; left--)
      raise(row, new Set());
  }
  return cells.map((counts, row) => counts.map((count, part) => count + Number(raised[part].has(row))));
}

/**
 * Splits a dataset at random so that each part has every class's share of it, to within one sample. `sizes` are
 * those of `randomSplit`.
 *
 * @example const [train, test] = stratifiedSplit(photos, [0.8, 0.2], { labels: photos.targets, seed: 0 });
 */
export function stratifiedSplit<Sample, const Sizes extends readonly number[]>(
  dataset: DatasetLike<Sample>,
  sizes: Sizes,
  options: StratifiedSplitOptions = {},
): { -readonly [Part in keyof Sizes]: Subset<Sample> } {
  checkOptions(WHERE, options, ["labels", "seed"]);
  checkSeeding(WHERE, options);
  const whole = asDataset(dataset, WHERE);
  const { labels = (whole as { targets?: ArrayLike<unknown> }).targets, seed = randomSeed() } = options;
  if (typeof labels !== "object" || labels?.length !== whole.length) {
    throw invalid(WHERE, "labels", `a list with the class of each of the ${whole.length} samples`, labels);
  }
  const counts = splitCounts(WHERE, sizes, whole.length);
  const at = permutation(whole.length, keyedRng(seed, 0, 0, Purpose.split));
  const order = Float64Array.from({ length: whole.length }, (_, position) => at(position));
  const rows = new Map<unknown, number>();
  const classSizes: number[] = [];
  for (const index of order) {
    const label = labels[index];
    if (typeof label === "object" && label !== null) {
      throw invalid(WHERE, `labels[${index}]`, "a number, a string or a boolean", label);
    }
    if (!rows.has(label)) rows.set(label, classSizes.push(0) - 1);
    classSizes[rows.get(label) as number]++;
  }
  const quotas = apportion(classSizes, counts, whole.length);
  const parts = counts.map((): number[] => []);
  // Drawn for each sample, so that the first rows of a part are no different from its last.
  const rng = keyedRng(seed, 0, 1, Purpose.split);
  for (const index of order) {
    const row = rows.get(labels[index]) as number;
    let ticket = rng.int(0, classSizes[row]--);
    let part = 0;
    while (ticket >= quotas[row][part]) ticket -= quotas[row][part++];
    quotas[row][part]--;
    parts[part].push(index);
  }
  return parts.map((indices) => new Subset(whole, indices)) as { [Part in keyof Sizes]: Subset<Sample> };
}
