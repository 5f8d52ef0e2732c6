export { ChainDataset } from "./chain-dataset.ts";
export { ConcatDataset } from "./concat-dataset.ts";
export { type BatchContext, type SampleContext, type StreamContext, sampleContext } from "./context.ts";
export type { Dataset, DatasetLike } from "./dataset.ts";
export { randomSplit } from "./random-split.ts";
export type {
  AnyIterable,
  IterableStream,
  Resumable,
  ShardedStream,
  Stream,
  StreamTraits,
} from "./stream.ts";
export { StringList } from "./string-list.ts";
export { Subset } from "./subset.ts";
export { TensorDataset } from "./tensor-dataset.ts";
