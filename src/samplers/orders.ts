import { permutation } from "../random/permutation.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import type { Order } from "./sampler.ts";

export function sequentialOrder(length: number): Order {
  return { length, at: (position) => position };
}

export function tableOrder<Key>(table: ArrayLike<Key>): Order<Key> {
  return { length: table.length, at: (position) => table[position] };
}

/** The default shuffle. An epoch that goes through the indices again numbers each `pass`. */
export function shuffledOrder(length: number, seed: number, epoch: number, pass = 0): Order {
  return { length, at: permutation(length, keyedRng(seed, epoch, pass, Purpose.order)) };
}

/** Joins passes of `passLength` positions, keeping only the one last read. */
export function repeatedOrder<Key>(
  length: number,
  passLength: number,
  makePass: (pass: number) => Order<Key>,
): Order<Key> {
  let current = -1;
  let order: Order<Key>;
  return {
    length,
    at(position) {
      const pass = Math.floor(position / passLength);
      if (pass !== current) order = makePass(pass);
      current = pass;
      return order.at(position - pass * passLength);
    },
  };
}
