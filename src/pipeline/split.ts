import { checkBoolean, checkInteger, checkOptions, invalid, show } from "../checks.ts";
import { splitCounts } from "../datasets/random-split.ts";
import { OptionError } from "../errors.ts";
import { permutation } from "../random/permutation.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeed } from "../random/seeding.ts";
import { type Flow, lengthIfEndless } from "./flow.ts";
import { chunksOf, type Place, replayed } from "./replay.ts";
import { select } from "./slice.ts";

/** The options of `Pipeline.split`. */
export interface SplitOptions {
  /** Choose each part's rows at random, the same in every epoch. Default true; with false, parts are ranges. */
  readonly randomize?: boolean;
  /** Default: the pipeline's `seed` option, or 0, so that a split is the same in every run. */
  readonly seed?: number;
}

export function checkSizes(sizes: readonly number[]): readonly number[] {
  if (Array.isArray(sizes) && sizes.length > 0) return sizes;
  throw invalid("split", "sizes", "an array of numbers", sizes);
}

/** One part of a split. */
export function splitPart(
  flow: Flow,
  sizes: readonly number[],
  part: number,
  options: SplitOptions = {},
): Flow {
  checkInteger("split", "the part", part, 0, checkSizes(sizes).length - 1);
  checkOptions("split", options, ["randomize", "seed"]);
  const seed = checkSeed("split", options.seed) ?? 0;
  const randomize = checkBoolean("split", "randomize", options.randomize ?? true);
  if (flow.varies)
    throw new OptionError(
      "split: the rows' order changes with each epoch, so the parts would overlap. Split first, then shuffle.",
    );
  const name = `split([${sizes}], ${part}, ${randomize && seed})`;
  const { length = Number.POSITIVE_INFINITY } = flow;
  if (flow.order && length < Number.POSITIVE_INFINITY) {
    const counts = splitCounts("split", sizes, length);
    const start = counts.slice(0, part).reduce((sum, count) => sum + count, 0);
    const at = randomize
      ? permutation(length, keyedRng(seed, 0, 0, Purpose.split))
      : (position: number) => position;
    return select(flow, name, counts[part], () => (position) => at(start + position));
  }
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (!randomize || !(Math.abs(total - 1) < 1e-9) || sizes.some((size) => size < 0)) {
    throw new OptionError(
      `split: a stream's length is not known, so it splits only at random, by fractions that sum to 1; got ${show(sizes)}.`,
    );
  }
  const low = sizes.slice(0, part).reduce((sum, size) => sum + size, 0);
  const high = part === sizes.length - 1 ? 1 : low + sizes[part];
  const sequence = replayed<Place & { read: number }>(lengthIfEndless(flow), async function* (outer, from) {
    // A stream may order itself by its context, and rows would then change sides from epoch to epoch.
    const run = outer.fork({ seed, epoch: 0 });
    const rng = keyedRng(seed, 0, 0, Purpose.split);
    const isOurs = (drawn: number) => drawn >= low && drawn < high;
    let read = from?.read ?? 0;
    for (let drawn = 0; drawn < read; drawn++) rng.random();
    for await (const { items, place } of chunksOf(flow, run, { from })) {
      yield { items: items.filter(() => isOurs(rng.random())), from: { ...place, read } };
      read += items.length;
    }
  });
  return { ...flow, ...sequence, trail: [...flow.trail, name] };
}
