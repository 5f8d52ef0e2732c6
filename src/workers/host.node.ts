// What the engine asks of the machine.
import { createRequire } from "node:module";
import { cpuQuota } from "./cpu-quota.ts";

// Not imported, because an import of node:fs also loads its streams and promises.
const load = (name: string) => createRequire(import.meta.url)(name);

/** Parcels rest on how Node's own ports queue their messages. */
export const hasParcels = !process.versions.bun && !process.versions.deno;

export function environment(): Readonly<Record<string, string | undefined>> {
  return process.env;
}

/** The cores that this process may use, given its affinity and its container's quota. */
export function usableCores(): number {
  const { readFileSync } = load("node:fs") as typeof import("node:fs");
  const { availableParallelism } = load("node:os") as typeof import("node:os");
  const read = (path: string) => {
    try {
      return readFileSync(path, "utf8");
    } catch {
      return undefined;
    }
  };
  return Math.min(availableParallelism(), cpuQuota(read));
}
