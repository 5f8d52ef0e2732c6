export type { SeedOptions } from "../random/seeding.ts";
export { TorchGenerator } from "../random/torch-generator.ts";
export { BatchSampler, type BatchSamplerOptions } from "./batch-sampler.ts";
export { DistributedSampler, type DistributedSamplerOptions } from "./distributed-sampler.ts";
export { RandomSampler, type RandomSamplerOptions } from "./random-sampler.ts";
export type { Tail } from "./sampler.ts";
export { SequentialSampler } from "./sequential-sampler.ts";
export type { SamplerSource } from "./source.ts";
