// What the engine asks of the machine.
import { requireHere } from "../serialize/host.node.ts";
import { cpuQuota } from "./cpu-quota.ts";

export const isNode = !process.versions.bun && !process.versions.deno;

/** Parcels rest on how Node's own ports queue their messages. */
export const hasParcels = isNode;

export function environment(): Readonly<Record<string, string | undefined>> {
  return process.env;
}

export function warn(text: string, code: string): void {
  process.emitWarning(text, { type: "BatchmillWarning", code });
}

/** The cores that this process may use, given its affinity and its container's quota. */
export function usableCores(): number {
  const { readFileSync } = requireHere("node:fs") as typeof import("node:fs");
  const { availableParallelism } = requireHere("node:os") as typeof import("node:os");
  const read = (path: string) => {
    try {
      return readFileSync(path, "utf8");
    } catch {
      return undefined;
    }
  };
  return Math.min(availableParallelism(), cpuQuota(read));
}
