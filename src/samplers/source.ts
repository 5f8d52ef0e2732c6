import { checkInteger, invalid } from "../checks.ts";

/** What a sampler draws indices for: anything with a `length`, or the length itself. */
export type SamplerSource = number | { readonly length: number };

export function lengthOf(where: string, source: SamplerSource): number {
  if (typeof source === "number") return checkInteger(where, "the length", source);
  if (typeof source !== "object" || source?.length === undefined) {
    throw invalid(where, "the source", "a number or have a length", source);
  }
  return checkInteger(where, "the source's length", source.length);
}
