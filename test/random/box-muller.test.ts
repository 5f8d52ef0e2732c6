import * as fc from "fast-check";
import { expect, test } from "vitest";
import { boxMuller } from "../../src/random/box-muller.ts";

test("the series agree with the engine's own logarithm and cosine", async () => {
  const uniform = fc.oneof(
    fc.double({ min: 0, max: 1, maxExcluded: true, noNaN: true }),
    fc.nat(999_999).map((n) => n / 1e6),
  );
  const agrees = fc.property(uniform, uniform, (first, second) => {
    const expected = Math.sqrt(-2 * Math.log(1 - first)) * Math.cos(2 * Math.PI * second);
    expect(boxMuller(first, second)).toBeCloseTo(expected, 13);
  });
  await fc.assert(agrees, { seed: 1, numRuns: 2000 });
});
