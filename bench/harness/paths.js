import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const PROJECT = resolve(fileURLToPath(new URL("../..", import.meta.url)));

/** The peers' environments, the generated data and the tuned settings. */
export const CACHE = resolve(process.env.BATCHMILL_BENCH_CACHE || join(homedir(), ".cache/batchmill-bench"));

/** Reasons for failures are published, so they name no folder of this machine and no server. */
export function withoutPlaces(text) {
  return text.replace(/\w+:\/\/\S+/g, "<address>").replace(/(?<![\w.])(?:\/[\w.@+-]+)+\//g, "");
}
