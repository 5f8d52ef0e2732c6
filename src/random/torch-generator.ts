import { invalid } from "../checks.ts";

// MT19937 (Matsumoto and Nishimura, 1998).
const WORDS = 624;
const MIDDLE = 397;
const TWIST = 0x9908b0df;
const SEED_MULTIPLIER = 1812433253;

/** From these sizes on, PyTorch draws 64 bits for each number instead of 32. */
const WIDE_RANGE = 2 ** 28;
const WIDE_PERMUTATION = Math.floor(0xffffffff / 20);

/**
 * PyTorch's CPU generator. As `generator` of a loader, a sampler or `randomSplit`, it gives the order that
 * `torch.Generator().manual_seed(seed)` gives there. Like PyTorch's, it moves on with each use.
 *
 * @example new DataLoader(dataset, { batchSize: 64, shuffle: true, generator: new TorchGenerator(42) });
 */
export class TorchGenerator {
  readonly seed: number | bigint;
  readonly #state = new Int32Array(WORDS);
  #next = WORDS;
  #twists = 0;

  /** `seed` is an integer from -2^63 to 2^64 - 1; beyond 2^53, give a bigint. */
  constructor(seed: number | bigint) {
    const valid =
      typeof seed === "bigint" ? seed >= -(2n ** 63n) && seed < 2n ** 64n : Number.isSafeInteger(seed);
    if (!valid) {
      throw invalid("TorchGenerator", "seed", "a safe integer, or a bigint from -2^63 to 2^64 - 1", seed);
    }
    this.seed = seed;
    this.#reseed();
  }

  /** @internal The 32-bit words drawn since seeding. */
  get draws(): number {
    return (this.#twists - 1) * WORDS + this.#next;
  }

  /** @internal Goes to where it was, or will be, after that many words. */
  seek(draws: number): void {
    const twists = Math.ceil(draws / WORDS);
    if (twists < this.#twists) this.#reseed();
    while (this.#twists < twists) this.#twist();
    this.#next = draws - (twists - 1) * WORDS;
  }

  /** @internal What PyTorch's DataLoader draws as an epoch starts, to seed its workers. */
  drawBaseSeed(): bigint {
    return BigInt.asUintN(63, this.#uint64());
  }

  /** @internal One element of `torch.randint(high, ...)`. */
  randint(high: number): number {
    return high < WIDE_RANGE ? this.#uint32() % high : this.#wideBelow(high);
  }

  /** @internal One element of `torch.rand(..., dtype=torch.float64)`. */
  rand(): number {
    return ((this.#uint32() & 0x1fffff) * 2 ** 32 + this.#uint32()) / 2 ** 53;
  }

  /** @internal `torch.randperm(length)`. */
  randperm(length: number): Uint32Array {
    if (length >= 2 ** 32) {
      throw invalid("TorchGenerator", "the length", "below 2^32, as PyTorch's order is a table", length);
    }
    const order = new Uint32Array(length);
    if (length >= WIDE_PERMUTATION) {
      for (let i = 0; i < length; i++) {
        const other = this.#wideBelow(i + 1);
        order[i] = order[other];
        order[other] = i;
      }
      return order;
    }
    for (let i = 0; i < length; i++) order[i] = i;
    for (let i = 0; i < length - 1; i++) {
      const other = i + (this.#uint32() % (length - i));
      const index = order[i];
      order[i] = order[other];
      order[other] = index;
    }
    return order;
  }

  /** @internal Draws what `randperm(length)` would, without making the table. */
  skipRandperm(length: number): void {
    this.seek(this.draws + (length >= WIDE_PERMUTATION ? 2 * length : Math.max(0, length - 1)));
  }

  #reseed(): void {
    const state = this.#state;
    state[0] = Number(BigInt.asIntN(32, BigInt(this.seed)));
    for (let i = 1; i < WORDS; i++) {
      state[i] = Math.imul(SEED_MULTIPLIER, state[i - 1] ^ (state[i - 1] >>> 30)) + i;
    }
    this.#twists = 0;
  }

  #twist(): void {
    const state = this.#state;
    for (let i = 0; i < WORDS; i++) {
      const joined = (state[i] & 0x80000000) | (state[(i + 1) % WORDS] & 0x7fffffff);
      state[i] = state[(i + MIDDLE) % WORDS] ^ (joined >>> 1) ^ (-(joined & 1) & TWIST);
    }
    this.#twists++;
    this.#next = 0;
  }

  #uint32(): number {
    if (this.#next === WORDS) this.#twist();
    let word = this.#state[this.#next++];
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }

  /** A 64-bit draw modulo `high`, in 16-bit steps where doubles hold them exactly: bigints are slow. */
  #wideBelow(high: number): number {
    if (high > 2 ** 32) return Number(this.#uint64() % BigInt(high));
    const upper = this.#uint32() % high;
    const lower = this.#uint32();
    return (((upper * 2 ** 16 + (lower >>> 16)) % high) * 2 ** 16 + (lower & 0xffff)) % high;
  }

  #uint64(): bigint {
    return (BigInt(this.#uint32()) << 32n) | BigInt(this.#uint32());
  }
}
