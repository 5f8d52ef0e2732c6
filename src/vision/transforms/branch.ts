// Transforms that draw which other transforms run. The chosen ones fuse with their neighbours as usual.
import { checkBoolean, checkInteger, checkNumber, checkOptions, invalid } from "../../checks.ts";
import { portable, type Recipe } from "../../portable.ts";
import type { Rng } from "../../random/rng.ts";
import { chainOf, type Step } from "./chain.ts";
import type { Chain, OneOf, StepAfter } from "./chain-types.ts";
import { stepsOfEach } from "./compose.ts";
import { withDrawing } from "./define.ts";
import { checkPermutation, checkProbability } from "./options.ts";
import type { Drawing, Made } from "./transform.ts";

type Transforms = readonly StepAfter<[]>[];
type ApplyParams = { readonly apply: boolean };
type ChoiceParams = { readonly index: number };
type OrderParams = { readonly order: readonly number[] };

/** A chain that runs one of `Lists` of steps. Its parameters say which; the steps still draw their own. */
export interface RandomChain<Lists extends readonly unknown[], Params>
  extends Chain<[OneOf<Lists>]>,
    Drawing<Params, Chain<[OneOf<Lists>]>> {}

/**
 * Runs all of `transforms` with probability `p` (default 0.5), and otherwise none.
 *
 * @example T.randomApply([T.gaussianBlur(23)], { p: 0.5 })
 */
export function randomApply<const Steps extends Transforms>(
  transforms: Steps,
  options: { p?: number } = {},
): Made<RandomChain<Steps | [], ApplyParams>, Steps> {
  checkOptions("randomApply", options, ["p"]);
  const p = checkProbability("randomApply", options.p);
  const steps = stepsOfEach("randomApply", "transforms", transforms).flat();
  return defineBranch<Steps | [], ApplyParams>("randomApply", [randomApply, transforms, options], {
    draw: (rng) => ({ apply: rng.random() < p }),
    check: (where, { apply }) => checkBoolean(where, "apply", apply),
    select: ({ apply }) => (apply ? steps : []),
  });
}

/**
 * Runs one of `transforms`. `p` gives their weights, which need not sum to 1; by default they are equal.
 *
 * @example T.randomChoice([T.grayscale({ numOutputChannels: 3 }), T.jpeg(50)], { p: [1, 3] })
 */
export function randomChoice<const Steps extends Transforms>(
  transforms: Steps,
  options: { p?: readonly number[] } = {},
): Made<RandomChain<[Steps[number]], ChoiceParams>, Steps> {
  const where = "randomChoice";
  checkOptions(where, options, ["p"]);
  const choices = stepsOfEach(where, "transforms", transforms);
  if (choices.length === 0) throw invalid(where, "transforms", "at least one transform", transforms);
  const { p = choices.map(() => 1) } = options;
  if (!Array.isArray(p) || p.length !== choices.length)
    throw invalid(where, "p", `${choices.length} weights`, p);
  let total = 0;
  const limits = p.map((weight, index) => {
    total += checkNumber(where, `p[${index}]`, weight, 0);
    return total;
  });
  if (!(total > 0 && total < Infinity)) throw invalid(where, "p", "weights with a finite sum above zero", p);
  return defineBranch<[Steps[number]], ChoiceParams>(where, [randomChoice, transforms, options], {
    draw(rng) {
      const point = rng.random();
      return { index: limits.findIndex((limit) => point < limit / total) };
    },
    check: (where, { index }) => checkInteger(where, "index", index, 0, choices.length - 1),
    select: ({ index }) => choices[index],
  });
}

/**
 * Runs all of `transforms`, in a random order.
 *
 * @example T.randomOrder([T.gaussianBlur(5), T.gaussianNoise(), T.jpeg([30, 95])])
 */
export function randomOrder<const Steps extends Transforms>(
  transforms: Steps,
): Made<RandomChain<Steps, OrderParams>, Steps> {
  const lists = stepsOfEach("randomOrder", "transforms", transforms);
  return defineBranch<Steps, OrderParams>("randomOrder", [randomOrder, transforms], {
    draw: (rng) => ({ order: rng.shuffle([...lists.keys()]) }),
    check: (where, { order }) => checkPermutation(where, "order", order, lists.length),
    select: ({ order }) => order.flatMap((index) => lists[index]),
  });
}

interface Branch<Params> {
  draw(rng: Rng): Params;
  check(where: string, params: Params): void;
  select(params: Params): readonly Step[];
}

function defineBranch<Lists extends readonly unknown[], Params>(
  name: string,
  recipe: Recipe,
  { draw, check, select }: Branch<Params>,
): RandomChain<Lists, Params> {
  type Fixed = Chain<[OneOf<Lists>]>;
  return withDrawing(
    name,
    chainOf<Fixed>([{ kind: "branch", choose: (rng) => select(draw(rng)) }], recipe),
    (_picture, rng) => draw(rng),
    (where, params) => {
      check(where, params);
      return chainOf<Fixed>(select(params), recipe);
    },
  );
}

portable(import.meta.url, { randomApply, randomChoice, randomOrder });
