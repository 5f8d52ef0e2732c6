import * as tf from "@tensorflow/tfjs";

tf.enableProdMode();

/** A tf.data.Dataset as `runEpochs` reads it. Each batch is disposed of when the next is requested. */
export function batchesOf(dataset) {
  return {
    async *[Symbol.asyncIterator]() {
      const iterator = await dataset.iterator();
      for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
        const [first] = Object.values(next.value);
        yield [{ shape: first.shape, dtype: first.dtype, data: first.dataSync() }];
        tf.dispose(next.value);
      }
    },
  };
}
