import { mix32, type Rng } from "./rng.ts";

/** A Feistel network on very few bits is visibly uneven, and a table this small costs nothing. */
const LARGEST_TABLE = 256;
const ROUNDS = 8;

/** A random bijection on [0, length) that takes no memory and can be read at any position. */
export function permutation(length: number, rng: Rng): (position: number) => number {
  if (length <= LARGEST_TABLE) {
    const table = rng.shuffle(Array.from({ length }, (_, index) => index));
    return (position) => table[position];
  }
  let bits = 0;
  while (2 ** bits < length) bits++;
  const lowSize = 2 ** (bits >> 1);
  const lowMask = lowSize - 1;
  const highMask = 2 ** (bits - (bits >> 1)) - 1;
  const keys = Int32Array.from({ length: ROUNDS }, () => rng.uint32());

  return (position) => {
    let high = Math.floor(position / lowSize) | 0;
    let low = (position - high * lowSize) | 0;
    // Cycle walking: the network permutes the next power of two, so under two passes land in range.
    for (;;) {
      for (let round = 0; round < ROUNDS; round += 2) {
        high = (high + mix32(low ^ keys[round])) & highMask;
        low = (low + mix32(high ^ keys[round + 1])) & lowMask;
      }
      const index = high * lowSize + low;
      if (index < length) return index;
    }
  };
}
