import { expect } from "vitest";

/** How often each of `bins` outcomes comes up in `trials` draws. */
export function tally(bins, trials, draw) {
  const counts = new Array(bins).fill(0);
  for (let trial = 0; trial < trials; trial++) counts[draw(trial)]++;
  return counts;
}

/** A chi-squared test, in standard deviations (Wilson and Hilferty): counts that are too even fail too. */
export function expectShares(counts, weights = counts.map(() => 1)) {
  const sum = (values) => values.reduce((a, b) => a + b);
  const scale = sum(counts) / sum(weights);
  const chiSquared = sum(
    counts.map((count, bin) => (count - weights[bin] * scale) ** 2 / (weights[bin] * scale)),
  );
  const freedom = counts.length - 1;
  const variance = 2 / (9 * freedom);
  expect(Math.abs(Math.cbrt(chiSquared / freedom) - 1 + variance) / Math.sqrt(variance)).toBeLessThan(4);
}
