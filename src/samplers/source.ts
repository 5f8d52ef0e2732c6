import { checkInteger, invalid } from "../checks.ts";
import { type ListOf, readList } from "../datasets/key-list.ts";

/** What a sampler draws indices for: anything with a `length`, or the length itself. */
export type SamplerSource = number | { readonly length: number };

export function lengthOf(where: string, source: SamplerSource): number {
  if (typeof source === "number") return checkInteger(where, "the length", source);
  if (typeof source !== "object" || source?.length === undefined) {
    throw invalid(where, "the source", "a number or have a length", source);
  }
  return checkInteger(where, "the source's length", source.length);
}

/** A checked copy of a list of lengths. */
export function readLengths(where: string, lengths: ListOf<number>, min: number): Float64Array {
  const given = readList(where, "lengths", lengths);
  for (let index = 0; index < given.length; index++) {
    const length = given[index];
    if (!(Number.isSafeInteger(length) && length >= min))
      checkInteger(where, `lengths[${index}]`, length, min);
  }
  return new Float64Array(given);
}
