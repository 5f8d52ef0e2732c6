import { type Awaitable, andThen, isPromise } from "../../awaitable.ts";
import { type Slot, slotFor, takesSlot } from "../../tensor/slot.ts";
import { type SampleContext, sampleContext } from "../context.ts";
import { checkIndex, type Dataset } from "../dataset.ts";
import type { Transforms } from "./transform-options.ts";

type SlotTransform = (input: unknown, context: SampleContext, slot?: Slot) => unknown;

/** Samples are `[input, target]` pairs, each part through its own transform. */
export abstract class PairDataset<I, T> implements Dataset<[I, T]> {
  readonly length: number;
  /** @internal */
  readonly transforms: Transforms;

  /** @internal */
  constructor(length: number, { transform, targetTransform }: Transforms) {
    this.length = length;
    this.transforms = { transform, targetTransform };
  }

  /** Without a context, random transforms are unseeded. */
  get(index: number, context?: SampleContext): Awaitable<[I, T]>;
  get(index: number, context = sampleContext(), slot?: Slot): Awaitable<[I, T]> {
    checkIndex(this.constructor.name, index, this.length);
    const { transform, targetTransform } = this.transforms;
    const pair = this.load(index, context, transform || targetTransform ? undefined : slot);
    if (isPromise(pair)) return pair.then((loaded) => this.applyTransforms(loaded, context, slot));
    return this.applyTransforms(pair, context, slot);
  }

  /** Names the sample's file. */
  abstract describe(index: number): string;

  /** A new pair, for `transforms` to finish. It gets the slot if there are none. @internal */
  protected abstract load(index: number, context: SampleContext, slot?: Slot): Awaitable<[unknown, unknown]>;

  private applyTransforms(pair: [unknown, unknown], context: SampleContext, slot?: Slot): Awaitable<[I, T]> {
    const { transform, targetTransform } = this.transforms as Record<
      keyof Transforms,
      SlotTransform | undefined
    >;
    let input = pair[0];
    if (transform) {
      const offered = slotFor(transform, slot);
      input = offered ? transform(input, context, offered) : transform(input, context);
    }
    if (!targetTransform && !isPromise(input)) {
      pair[0] = input;
      return pair as [I, T];
    }
    // One after the other, so that their draws come in a fixed order.
    return andThen(input as Awaitable<I>, (first) => {
      const target = targetTransform ? targetTransform(pair[1], context) : pair[1];
      return andThen(target as Awaitable<T>, (second): [I, T] => [first, second]);
    });
  }
}

takesSlot(PairDataset.prototype.get);
