import { isFaultOfSurroundings } from "../../surroundings.ts";
import type { Settings } from "../settings.ts";

/** The failures that work goes on after: none, those of bad samples, or any, for a function to judge. */
export type Tolerance = "none" | "samples" | "any";

export function toleranceOf({ onError }: Settings): Tolerance {
  return onError === "throw" ? "none" : onError === "skip" ? "samples" : "any";
}

export function isFatal(tolerance: Tolerance, thrown: unknown): boolean {
  return tolerance === "none" || (tolerance === "samples" && isFaultOfSurroundings(thrown));
}
