import { OptionError } from "../errors.ts";
import { boxMuller } from "./box-muller.ts";

/** What a generator is for. Generators of different purposes share no draws, whatever their other keys. */
export const Purpose = {
  sample: 0,
  batch: 1,
  order: 2,
  stream: 3,
  worker: 4,
  split: 5,
  step: 6,
  row: 7,
} as const;

const TWO_32 = 2 ** 32;

/** A bijective 32-bit hash (Wellons's "lowbias32" constants). */
export function mix32(word: number): number {
  let x = Math.imul(word ^ (word >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

/** A random generator whose draws are a function of its keys alone (sfc32, with a hashed 128-bit state). */
export class Rng {
  #a = 0x243f6a88;
  #b = 0x13198a2e;
  #c = 0x299f31d0;
  #d = 0x082efa98;
  readonly #seed: number;
  readonly #epoch: number;
  readonly #position: number;
  /** Undefined once the keys are hashed, which waits for the first draw: most samples never make one. */
  #purpose: number | undefined;

  /** @internal */
  constructor(seed: number, epoch: number, position: number, purpose: number) {
    this.#seed = seed;
    this.#epoch = epoch;
    this.#position = position;
    this.#purpose = purpose;
  }

  #hashKeys(seed: number, epoch: number, position: number, purpose: number): void {
    this.#purpose = undefined;
    this.#absorb(seed | 0, Math.floor(seed / TWO_32) | 0);
    this.#absorb(epoch | 0, purpose);
    this.#absorb(position | 0, Math.floor(position / TWO_32) | 0);
    this.#absorb(0, 0);
  }

  // Each step is invertible, so keys that differ in one pair of words never meet in one state.
  #absorb(first: number, second: number): void {
    this.#a = mix32((this.#a ^ first) + this.#d);
    this.#b = mix32((this.#b ^ second) + this.#a);
    this.#c = mix32(this.#c + this.#b);
    this.#d = mix32(this.#d + this.#c);
  }

  /** An integer in [0, 2^32). */
  uint32(): number {
    if (this.#purpose !== undefined) this.#hashKeys(this.#seed, this.#epoch, this.#position, this.#purpose);
    const result = (this.#a + this.#b + this.#d) | 0;
    this.#d = (this.#d + 1) | 0;
    this.#a = this.#b ^ (this.#b >>> 9);
    this.#b = (this.#c + (this.#c << 3)) | 0;
    this.#c = (((this.#c << 21) | (this.#c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** A number in [0, 1), with 53 random bits. */
  random(): number {
    return ((this.uint32() >>> 5) * 2 ** 26 + (this.uint32() >>> 6)) / 2 ** 53;
  }

  /** A number in [low, high). */
  uniform(low: number, high: number): number {
    return low + (high - low) * this.random();
  }

  /** An integer in [low, high), each equally likely. */
  int(low: number, high: number): number {
    const count = high - low;
    if (!Number.isSafeInteger(count) || !Number.isInteger(low) || count <= 0) {
      throw new OptionError(`rng.int(low, high) needs integers with low < high, but got ${low} and ${high}.`);
    }
    // Rejecting the last, partial bucket removes the bias.
    const bucket = Math.floor(2 ** 53 / count);
    for (;;) {
      const drawn = Math.floor((this.random() * 2 ** 53) / bucket);
      if (drawn < count) return low + drawn;
    }
  }

  /** A normally distributed number. */
  normal(mean = 0, std = 1): number {
    return mean + std * boxMuller(this.random(), this.random());
  }

  /** One of `items`, each equally likely. */
  choice<T>(items: ArrayLike<T>): T {
    if (items.length === 0) throw new OptionError("rng.choice needs at least one item.");
    return items[this.int(0, items.length)];
  }

  /** Shuffles `items` in place, and returns them. */
  shuffle<A extends { length: number; [index: number]: unknown }>(items: A): A {
    for (let last = items.length - 1; last > 0; last--) {
      const other = this.int(0, last + 1);
      const item = items[last];
      items[last] = items[other];
      items[other] = item;
    }
    return items;
  }
}

/** The one seeding scheme. Every key is a safe integer; they are hashed, so no two combinations coincide. */
export function keyedRng(
  seed: number,
  epoch: number,
  position: number,
  purpose: number = Purpose.sample,
): Rng {
  return new Rng(seed, epoch, position, purpose);
}

/** A seed for callers that gave none. */
export function randomSeed(): number {
  return Math.floor(Math.random() * TWO_32);
}
