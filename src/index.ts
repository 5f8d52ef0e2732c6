export type { Awaitable } from "./awaitable.ts";
export {
  type ExternalContext,
  type ExternalSourceOptions,
  externalSource,
} from "./datasets/external-source.ts";
export { END_OF_EPOCH, type Finished } from "./datasets/external-traits.ts";
export * from "./datasets/index.ts";
export { type StratifiedSplitOptions, stratifiedSplit } from "./datasets/stratified-split.ts";
export {
  BatchmillError,
  FormatError,
  IoError,
  OptionError,
  SampleError,
  SerializationError,
  ShapeError,
  StateError,
  WorkerError,
} from "./errors.ts";
export * from "./loader/index.ts";
export { type ProgressOptions, progress } from "./loader/progress.ts";
export * from "./pipeline/index.ts";
export type { Rng } from "./random/rng.ts";
export * from "./samplers/index.ts";
export * from "./serialize/index.ts";
export * from "./tensor/index.ts";
export type { WorkerType } from "./workers/protocol.ts";
export { getWorkerInfo, type WorkerInfo } from "./workers/worker-info.ts";
