/** Reads a pipeline by hand, as in a loop that counts steps rather than epochs. */
export interface ManualIterator<Row> extends AsyncIterableIterator<Row> {
  /** Leaves the current epoch, so that `next()` begins the following one. */
  reset(): Promise<void>;
}

export function manualIterator<Row>(epochs: AsyncIterable<Row>): ManualIterator<Row> {
  let current: AsyncIterator<Row> | undefined;
  return {
    next() {
      current ??= epochs[Symbol.asyncIterator]();
      return current.next();
    },
    async reset() {
      const left = current;
      current = undefined;
      await left?.return?.();
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
