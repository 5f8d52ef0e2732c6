// Runs a recorded case: a chain of ../pipeline/chains.ts, or a loader of ../loader/loaders.ts.
import { createHash } from "node:crypto";
import { DataLoader } from "batchmill";
import { LOADERS } from "../loader/loaders.ts";
import { build } from "../pipeline/chains.ts";

export function make({ chain, loader, options }, more = {}) {
  if (chain) return build(chain, { ...options, ...more });
  const [source, own] = LOADERS[loader]();
  return new DataLoader(source, { ...own, ...options, ...more });
}

export const digest = (batches) =>
  `${batches.length}:${createHash("sha256").update(JSON.stringify(batches)).digest("hex").slice(0, 12)}`;

/** One sampler is endless. */
export const LONGEST = 1000;
