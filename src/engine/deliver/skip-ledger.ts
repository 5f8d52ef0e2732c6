import { digestOf } from "../../samplers/digest.ts";

/**
 * A checksum of the rows skipped before a step that resumes by running again. Skipping others the second time
 * would shift all that follows, so the sums are compared.
 */
export class SkipLedger {
  sum: number;
  /** What is skipped meanwhile was reported before the state was saved. */
  catchingUp = true;
  readonly #outer: SkipLedger | undefined;

  constructor(sum: number, outer: SkipLedger | undefined) {
    this.sum = sum;
    this.#outer = outer;
  }

  /** Tells whether the skip is a new one. */
  note(seed: number, index: unknown): boolean {
    this.sum = (this.sum + Number.parseInt(digestOf([seed, index]).slice(0, 8), 16)) >>> 0;
    return !this.catchingUp && (this.#outer?.note(seed, index) ?? true);
  }
}
