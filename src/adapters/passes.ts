import { BatchmillError } from "../errors.ts";

interface Pass<Element> {
  steps?: AsyncGenerator<Element, void>;
  latest?: Element;
  left?: boolean;
}

/** TensorFlow.js never says that it has left an iterator, so each pass over a loader ends the one before. */
export class Passes<Element> {
  readonly #loader: AsyncIterable<unknown>;
  readonly #convert: (batch: unknown) => Element;
  #open: Pass<Element> | undefined;

  constructor(loader: AsyncIterable<unknown>, convert: (batch: unknown) => Element) {
    this.#loader = loader;
    this.#convert = convert;
  }

  /** It starts at its first step: `fitDataset` makes one that it never reads, which must not use up an epoch. */
  iterator(): AsyncIterator<Element, void> {
    const pass: Pass<Element> = {};
    const next = async () => {
      if (pass.left) {
        throw new BatchmillError(
          "PASS_ENDED",
          "toTfDataset: this pass was ended by close(), or by a later pass over the same dataset. " +
            "To read two at once, as with batchesPerEpoch and validationData, give each its own loader and dataset.",
        );
      }
      if (!pass.steps) {
        // Not awaited: a read that `prefetch` asked of the old pass may take long.
        this.leave().catch(() => {});
        this.#open = pass;
        pass.steps = this.#read(pass);
      }
      return pass.steps.next();
    };
    return { next };
  }

  /** Ends the unfinished pass, if there is one, and gives its last element. */
  async leave(): Promise<Element | undefined> {
    const pass = this.#open;
    if (!pass) return undefined;
    this.#open = undefined;
    pass.left = true;
    await pass.steps?.return();
    return pass.latest;
  }

  async *#read(pass: Pass<Element>): AsyncGenerator<Element, void> {
    try {
      for await (const batch of this.#loader) {
        pass.latest = this.#convert(batch);
        yield pass.latest;
      }
    } finally {
      if (this.#open === pass) this.#open = undefined;
    }
  }
}
