import * as fc from "fast-check";

/** For a long run: FUZZ_RUNS=100000 FUZZ_SEED=2 npx vitest run fuzz --testTimeout 0 */
export const FUZZING = {
  seed: Number(process.env.FUZZ_SEED ?? 1),
  numRuns: Number(process.env.FUZZ_RUNS ?? 100),
};

/** Copies of a file with a few bytes or words changed, half of them near `focus`, and sometimes cut short. */
export function mutationsOf(original, focus = 0) {
  const place = fc.oneof(fc.nat(original.length - 1), fc.integer({ min: focus, max: focus + 120 }));
  const extreme = fc.constantFrom([0, 0, 0, 0], [255, 255, 255, 255], [127, 255, 255, 255], [0, 0, 0, 1]);
  const edit = fc.tuple(place, fc.oneof(fc.tuple(fc.nat(255)), extreme));
  const length = fc.oneof(
    { arbitrary: fc.constant(original.length), weight: 3 },
    { arbitrary: place, weight: 1 },
  );
  return fc.noBias(fc.tuple(fc.array(edit, { minLength: 1, maxLength: 4 }), length)).map(([edits, end]) => {
    const bytes = new Uint8Array(original);
    for (const [at, values] of edits) for (const [i, value] of values.entries()) bytes[at + i] = value;
    return bytes.subarray(0, end);
  });
}
