export * from "./datasets/index.ts";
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
export type { Rng } from "./random/rng.ts";
export * from "./samplers/index.ts";
export * from "./serialize/index.ts";
export * from "./tensor/index.ts";
