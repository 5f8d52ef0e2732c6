import { keyedRng, Purpose } from "../../random/rng.ts";

/** With these, an epoch's order and draws are fixed. */
export interface EpochKeys {
  readonly seed: number;
  readonly epoch: number;
  /** Tells a pipeline's repeats apart for a sampler that has its own seed. Absent on the first. */
  readonly pass?: number | undefined;
}

// Their places in this list are hashed into seeds, so it may only grow at its end.
const DERIVATIONS = ["stage", "repeat", "branch", "buffer", "mix", "cache", "part", "lane"] as const;
type Derivation = (typeof DERIVATIONS)[number];

/** Keys whose draws have nothing in common with those of `keys`, or of another `purpose` or `number`. */
export function deriveKeys({ seed, epoch, pass }: EpochKeys, purpose: Derivation, number: number): EpochKeys {
  const rng = keyedRng(seed, DERIVATIONS.indexOf(purpose), number, Purpose.step);
  return { seed: rng.int(0, Number.MAX_SAFE_INTEGER), epoch, pass };
}
