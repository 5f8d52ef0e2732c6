import { checkInteger, checkOptions, invalid } from "../checks.ts";
import { type ListOf, readList } from "../datasets/key-list.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeed } from "../random/seeding.ts";
import { digestOf } from "./digest.ts";
import { type Groups, groupIndices } from "./groups.ts";
import { repeatedOrder, shuffledOrder } from "./orders.ts";
import { type Order, Sampler } from "./sampler.ts";

export interface ClassBalancedSamplerOptions {
  /** Indices in an epoch; by default the number of labels. */
  readonly numSamples?: number;
  readonly seed?: number;
}

const WHERE = "ClassBalancedSampler";

/**
 * Gives every class equally often, in rounds that hold each class once. A class repeats a sample only after
 * giving all its others.
 *
 * @example new ClassBalancedSampler(["cat", "cat", "cat", "dog"], { numSamples: 100 });
 */
export class ClassBalancedSampler extends Sampler {
  readonly length: number;
  readonly #classes: Groups;
  readonly #digest: string;

  /** `labels` has the class of each sample. */
  constructor(labels: ListOf<number | string | bigint | boolean>, options: ClassBalancedSamplerOptions = {}) {
    checkOptions(WHERE, options, ["numSamples", "seed"]);
    super(checkSeed(WHERE, options.seed));
    const given = readList(WHERE, "labels", labels);
    if (given.length === 0) throw invalid(WHERE, "labels", "a list of at least one label", labels);
    this.length = checkInteger(WHERE, "numSamples", options.numSamples ?? given.length, 1);
    const ids = new Map<unknown, number>();
    const classOf = new Uint32Array(given.length).map((_, index) => {
      const label = given[index];
      if (!ids.has(label)) ids.set(checkLabel(label, index), ids.size);
      return ids.get(label) as number;
    });
    this.#classes = groupIndices(classOf, ids.size);
    this.#digest = digestOf(classOf);
  }

  /** @internal */
  describe(): Record<string, unknown> {
    return { sampler: WHERE, labels: this.#digest, numSamples: this.length, ...this.describeSeeding() };
  }

  /** @internal */
  order(epoch: number, loaderSeed: number): Order {
    const { length, seed = loaderSeed } = this;
    const { members, boundaries } = this.#classes;
    const count = boundaries.length - 1;
    const rng = keyedRng(seed, epoch, 0, Purpose.order);
    const shuffles = (size: number) => {
      const ownSeed = rng.int(0, Number.MAX_SAFE_INTEGER);
      return repeatedOrder(length, size, (pass) => shuffledOrder(size, ownSeed, epoch, pass));
    };
    const classes = shuffles(count);
    const turns = Array.from({ length: count }, (_, id) => shuffles(boundaries[id + 1] - boundaries[id]));
    return {
      length,
      at(position) {
        const id = classes.at(position);
        return members[boundaries[id] + turns[id].at(Math.floor(position / count))];
      },
    };
  }
}

function checkLabel(label: unknown, index: number): unknown {
  if (["string", "bigint", "boolean"].includes(typeof label) || Number.isFinite(label)) return label;
  throw invalid(WHERE, `labels[${index}]`, "a number, a string, a bigint or a boolean", label);
}
