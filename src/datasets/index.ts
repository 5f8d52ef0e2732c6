export { type BatchContext, type SampleContext, type StreamContext, sampleContext } from "./context.ts";
export type { Dataset, DatasetLike } from "./dataset.ts";
export type { IterableStream, Resumable, ShardedStream, Stream } from "./stream.ts";
export { StringList } from "./string-list.ts";
