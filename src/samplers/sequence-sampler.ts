import { checkBoolean, checkInteger, checkOptions } from "../checks.ts";
import { boundariesOf, partAt } from "../datasets/boundaries.ts";
import { checkIndex } from "../datasets/dataset.ts";
import { type ListOf, readList } from "../datasets/key-list.ts";
import { OptionError } from "../errors.ts";
import { checkSeed } from "../random/seeding.ts";
import { digestOf } from "./digest.ts";
import { sequentialOrder, shuffledOrder } from "./orders.ts";
import { EpochSampler, type Order } from "./sampler.ts";
import { readLengths } from "./source.ts";

export interface SequenceSamplerOptions {
  /** The number of slots, and so of sequences that play at once. */
  readonly batchSize: number;
  /** Shuffle the sequences for each cycle. Default true. */
  readonly shuffle?: boolean;
  readonly seed?: number;
}

/** Where one slot of the batch is: at `index`, in the sequence at `turn` of its cycle's order. */
interface Playhead {
  cycle: number;
  order: Order;
  turn: number;
  index: number;
  end: number;
}

const WHERE = "SequenceSampler";

/**
 * An endless batch sampler for video and recurrent models: each slot of the batch plays whole sequences, one
 * frame a batch. Slot i plays sequences i, i + batchSize, … of a cycle's order, and then starts its next
 * cycle without waiting for the others.
 *
 * @example
 * new SequenceSampler([3, 2, 4], { batchSize: 2, shuffle: false }); // [0, 3], [1, 4], [2, 3], [5, 4], …
 */
export class SequenceSampler extends EpochSampler<number[]> {
  readonly batchSize: number;
  readonly #shuffle: boolean;
  readonly #boundaries: Float64Array;
  readonly #digest: string;

  /** `lengths` has the frames in each sequence. Sequences occupy consecutive indices of the dataset. */
  constructor(lengths: ListOf<number>, options: SequenceSamplerOptions) {
    checkOptions(WHERE, options, ["batchSize", "shuffle", "seed"]);
    super(checkSeed(WHERE, options.seed));
    this.batchSize = checkInteger(WHERE, "batchSize", options.batchSize, 1);
    this.#shuffle = checkBoolean(WHERE, "shuffle", options.shuffle ?? true);
    const given = readLengths(WHERE, lengths, 1);
    if (given.length < this.batchSize) {
      throw new OptionError(
        `${WHERE}: batchSize is ${this.batchSize}, but there are only ${given.length} sequences, ` +
          "and each slot needs its own. Lower batchSize, or cut the sequences into more.",
      );
    }
    this.#boundaries = boundariesOf(given);
    this.#digest = digestOf(given);
  }

  /** The sequence that an index belongs to, and its frame there. */
  locate(index: number): { sequence: number; frame: number } {
    checkIndex(WHERE, index, this.#boundaries[this.#boundaries.length - 1]);
    const sequence = partAt(this.#boundaries, index);
    return { sequence, frame: index - this.#boundaries[sequence] };
  }

  /** For a batch's indices, which slots began a new sequence, and so should reset their state. */
  startsSequence(indices: ListOf<number>): boolean[] {
    return Array.from(readList(WHERE, "indices", indices), (index) => this.locate(index).frame === 0);
  }

  /** @internal */
  describe(): Record<string, unknown> {
    const { batchSize } = this;
    return {
      sampler: WHERE,
      lengths: this.#digest,
      batchSize,
      shuffle: this.#shuffle,
      ...this.describeSeeding(),
    };
  }

  /** @internal */
  items(epoch: number, loaderSeed: number): Iterable<number[]> {
    return this.itemsFrom(epoch, loaderSeed, 0);
  }

  /** @internal Skips a sequence at a time. */
  *itemsFrom(epoch: number, loaderSeed: number, skipBatches: number): Iterable<number[]> {
    const { batchSize, seed = loaderSeed } = this;
    const count = this.#boundaries.length - 1;
    const heads: Playhead[] = [];
    const orderOf = (cycle: number) =>
      heads.find((head) => head.cycle === cycle)?.order ??
      (this.#shuffle ? shuffledOrder(count, seed, epoch, cycle) : sequentialOrder(count));
    for (let slot = 0; slot < batchSize; slot++) {
      heads.push({ cycle: 0, order: orderOf(0), turn: slot - batchSize, index: skipBatches, end: 0 });
    }

    const nextSequence = (head: Playhead, slot: number) => {
      head.turn += batchSize;
      if (head.turn >= count)
        Object.assign(head, { order: orderOf(head.cycle + 1), cycle: head.cycle + 1, turn: slot });
      const sequence = head.order.at(head.turn);
      head.index += this.#boundaries[sequence] - head.end;
      head.end = this.#boundaries[sequence + 1];
    };
    for (;;) {
      // The slots move in step, so that they share each cycle's order even while skipping.
      while (heads.some((head) => head.index >= head.end)) {
        for (const [slot, head] of heads.entries()) if (head.index >= head.end) nextSequence(head, slot);
      }
      yield heads.map((head) => head.index++);
    }
  }
}
