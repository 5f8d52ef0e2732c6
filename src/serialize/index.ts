export { byValue } from "./by-value.ts";
export { expose } from "./expose.ts";
export { fromModule } from "./from-module.ts";
export { type PerWorker, type PerWorkerOptions, perWorker } from "./per-worker.ts";
export { deserialize, serialize } from "./serialize.ts";
