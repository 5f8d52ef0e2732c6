import { checkBoolean, checkChoice, invalid } from "../../checks.ts";

const INTERPOLATIONS = [
  "nearest",
  "bilinear",
  "bicubic",
  "box",
  "hamming",
  "lanczos",
  "nearest-exact",
] as const;

/** Pillow's resampling filters, and PyTorch's `"nearest-exact"`. */
export type Interpolation = (typeof INTERPOLATIONS)[number];

/** An interpolation, or one of the two that are not antialiased. */
export type Filter = Interpolation | "linear" | "cubic";

/** In the order of the numbers that Pillow gives them, which torchvision and models' settings use too. */
export const BY_NUMBER = ["nearest", "lanczos", "bilinear", "bicubic", "box", "hamming"] as const;

/** How a transform that resizes computes its pixels. */
export interface InterpolationOptions {
  /** Default: `"bilinear"`. */
  interpolation?: Interpolation;
  /** With false, `"bilinear"` and `"bicubic"` read only the nearest pixels when they shrink. Default: true. */
  antialias?: boolean;
}

export const INTERPOLATION_OPTIONS = ["interpolation", "antialias"];

export function checkInterpolation<const Name>(
  where: string,
  value: unknown,
  choices: readonly Name[],
): Name {
  return checkChoice(
    where,
    "interpolation",
    (typeof value === "number" && BY_NUMBER[value]) || value,
    choices,
  );
}

export function checkFilter(where: string, options: InterpolationOptions): Filter {
  const interpolation = checkInterpolation(where, options.interpolation ?? "bilinear", INTERPOLATIONS);
  if (checkBoolean(where, "antialias", options.antialias ?? true) || isNearest(interpolation))
    return interpolation;
  if (interpolation === "bilinear") return "linear";
  if (interpolation === "bicubic") return "cubic";
  throw invalid(where, "antialias", `true for "${interpolation}"`, options.antialias);
}

export function isNearest(filter: Filter): filter is "nearest" | "nearest-exact" {
  return filter === "nearest" || filter === "nearest-exact";
}

export function isAliased(filter: Filter): filter is "linear" | "cubic" {
  return filter === "linear" || filter === "cubic";
}
