import type { Rng } from "../../../random/rng.ts";

/** A draw from Beta(alpha, alpha): the share of one of two gamma draws in their sum. */
export function symmetricBeta(alpha: number, rng: Rng): number {
  // Rounded, because JavaScript engines disagree on the last bits of exp and log.
  return Math.fround(1 / (1 + Math.exp(logOfGammaDraw(alpha, rng) - logOfGammaDraw(alpha, rng))));
}

/** A draw from the Dirichlet distribution of `count` equal concentrations: shares that sum to 1. */
export function symmetricDirichlet(alpha: number, count: number, rng: Rng): number[] {
  const logs = Array.from({ length: count }, () => logOfGammaDraw(alpha, rng));
  return logs.map((own) => Math.fround(1 / logs.reduce((sum, other) => sum + Math.exp(other - own), 0)));
}

// Marsaglia and Tsang's method. It gives the logarithm, because a small shape's draws underflow to zero.
function logOfGammaDraw(shape: number, rng: Rng): number {
  if (shape < 1) return logOfGammaDraw(shape + 1, rng) + Math.log(1 - rng.random()) / shape;
  const d = shape - 1 / 3;
  for (;;) {
    const normal = rng.normal();
    const cube = (1 + normal / Math.sqrt(9 * d)) ** 3;
    if (cube > 0 && Math.log(rng.random()) < normal ** 2 / 2 + d * (1 - cube + Math.log(cube))) {
      return Math.log(d * cube);
    }
  }
}
