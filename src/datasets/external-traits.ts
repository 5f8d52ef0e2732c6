/** What an external source's callback returns to end the epoch. */
export const END_OF_EPOCH: unique symbol = Symbol.for("batchmill.endOfEpoch");

/** Marks, in types only, an item that is a whole batch already. */
export interface Finished<Batch> {
  readonly "~finished": Batch;
}

export const EXTERNAL: unique symbol = Symbol.for("batchmill.external");

/** What the engine must know of an external source. */
export interface ExternalTraits {
  /** Its items are batches. */
  readonly finished: boolean;
  readonly endless: boolean;
  readonly oneShot?: boolean;
}

export function externalTraitsOf(source: unknown): ExternalTraits | undefined {
  return (source as { [EXTERNAL]?: ExternalTraits })[EXTERNAL];
}
