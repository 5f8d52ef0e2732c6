// A transform that needs a number for every pixel draws only a seed, which keeps its parameters small.
import { keyedRng, Purpose, type Rng } from "../../../random/rng.ts";

export function drawNoiseSeed(rng: Rng): number {
  return rng.int(0, Number.MAX_SAFE_INTEGER);
}

export function noiseRng(seed: number): Rng {
  return keyedRng(seed, 0, 0, Purpose.step);
}
