import { sequentialOrder } from "./orders.ts";
import { type Order, Sampler } from "./sampler.ts";
import { lengthOf, type SamplerSource } from "./source.ts";

/**
 * Gives 0, 1, 2, … in every epoch.
 *
 * @example new BatchSampler(new SequentialSampler(photos.length), { batchSize: 8 });
 */
export class SequentialSampler extends Sampler {
  readonly #source: SamplerSource;

  constructor(source: SamplerSource) {
    super();
    lengthOf("SequentialSampler", source);
    this.#source = source;
  }

  get length(): number {
    return lengthOf("SequentialSampler", this.#source);
  }

  /** @internal */
  describe(): Record<string, unknown> {
    return { sampler: "SequentialSampler", length: this.length };
  }

  /** @internal */
  order(): Order {
    return sequentialOrder(this.length);
  }
}
