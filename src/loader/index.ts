export { DataLoader, type DataLoaderOptions } from "./data-loader.ts";
export type { Loader } from "./loader.ts";
export type { EngineOptions, Serializer } from "./options.ts";
export type { SamplerLike } from "./sampling.ts";
export { detectShard, type ShardOptions } from "./shard.ts";
export type { LoaderState } from "./state.ts";
export type { LoaderStage, LoaderStats } from "./stats.ts";
export type { CollateContext } from "./task.ts";
