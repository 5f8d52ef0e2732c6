import { checkChoice, checkInteger, checkNumber, checkOptions, invalid } from "../../../checks.ts";
import { portable, type Recipe } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import type { Canvas } from "../canvas.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { roundHalfEven } from "../rounding.ts";
import type { Point, RandomTransform } from "../transform.ts";
import { adjust, checkColorTensor } from "./adjust.ts";
import { affineMotion, rotationMotion, STILL } from "./motion.ts";
import {
  checkWarp,
  checkWarpOptions,
  WARP_OPTIONS,
  type WarpOptions,
  type WarpSettings,
  warpAffinely,
} from "./warp.ts";

const NAMES = [
  "identity",
  "shearX",
  "shearY",
  "translateX",
  "translateY",
  "rotate",
  "brightness",
  "color",
  "contrast",
  "sharpness",
  "posterize",
  "solarize",
  "autoContrast",
  "equalize",
] as const;

/** One operation of `randAugment` or `trivialAugmentWide`. */
export interface AugmentOperation {
  readonly name: (typeof NAMES)[number];
  /**
   * A slope for shears, pixels for translations, degrees for `rotate`, the bits that `posterize` keeps, a
   * fraction of white for `solarize`, and the factor less 1 for the four enhancements. Otherwise 0.
   */
  readonly magnitude: number;
}

export interface AugmentParams {
  readonly operations: readonly AugmentOperation[];
}

export interface TrivialAugmentWideOptions extends WarpOptions {
  /** The number of strengths, from none to the strongest: 31. */
  numMagnitudeBins?: number;
}

export interface RandAugmentOptions extends TrivialAugmentWideOptions {
  /** The number of operations for each picture: 2. */
  numOps?: number;
  /** Their strength, below `numMagnitudeBins`: 9. */
  magnitude?: number;
}

/** The magnitudes of the last bin. */
interface Strongest {
  readonly shear: number;
  readonly translate: Point;
  readonly rotate: number;
  readonly enhance: number;
  readonly droppedBits: number;
}

const WIDEST: Strongest = { shear: 0.99, translate: [32, 32], rotate: 135, enhance: 0.99, droppedBits: 6 };
/** The paper moves its 331-pixel images by up to 150. */
const RAND_AUGMENT_SHIFT = 150 / 331;
const DEFAULT_BINS = 31;

/**
 * Applies `numOps` operations, drawn from 14, at one strength (Cubuk et al., 2020).
 *
 * @example compose([randomResizedCrop(224), randAugment({ numOps: 2, magnitude: 9 }), toTensor()])
 */
export function randAugment(options: RandAugmentOptions = {}): RandomTransform<AugmentParams> {
  checkOptions("randAugment", options, ["numOps", "magnitude", "numMagnitudeBins", ...WARP_OPTIONS]);
  const numOps = checkInteger("randAugment", "numOps", options.numOps ?? 2);
  const bins = checkInteger("randAugment", "numMagnitudeBins", options.numMagnitudeBins ?? DEFAULT_BINS, 2);
  const bin = checkInteger("randAugment", "magnitude", options.magnitude ?? 9, 0, bins - 1);
  return defineAutoAugment("randAugment", [randAugment, options], options, ({ width, height }, rng) => {
    const translate: Point = [RAND_AUGMENT_SHIFT * width, RAND_AUGMENT_SHIFT * height];
    const strongest = { shear: 0.3, translate, rotate: 30, enhance: 0.9, droppedBits: 4 };
    return Array.from({ length: numOps }, () => drawOperation(strongest, bin, bins, rng));
  });
}

/** Applies one operation, drawn from 14, at a random strength (Müller and Hutter, 2021). */
export function trivialAugmentWide(options: TrivialAugmentWideOptions = {}): RandomTransform<AugmentParams> {
  const name = "trivialAugmentWide";
  checkOptions(name, options, ["numMagnitudeBins", ...WARP_OPTIONS]);
  const bins = checkInteger(name, "numMagnitudeBins", options.numMagnitudeBins ?? DEFAULT_BINS, 2);
  return defineAutoAugment(name, [trivialAugmentWide, options], options, (_size, rng) => [
    drawOperation(WIDEST, rng.int(0, bins), bins, rng),
  ]);
}

function defineAutoAugment(
  name: string,
  recipe: Recipe,
  options: WarpOptions,
  draw: (size: Extent, rng: Rng) => AugmentOperation[],
): RandomTransform<AugmentParams> {
  const settings = checkWarpOptions(name, options);
  return defineRandomTransform<AugmentParams>(name, recipe, {
    draw: (size, rng) => ({ operations: draw(size, rng) }),
    check(where, { operations }) {
      if (!Array.isArray(operations))
        throw invalid(where, "operations", "a list of { name, magnitude }", operations);
      for (const operation of operations) checkOperation(where, operation);
    },
    apply(canvas, { operations }) {
      checkColorTensor(canvas);
      checkWarp(canvas, settings);
      for (const operation of operations) applyOperation(canvas, operation, settings);
    },
  });
}

function drawOperation(strongest: Strongest, bin: number, bins: number, rng: Rng): AugmentOperation {
  const name = rng.choice(NAMES);
  const signed = (last: number) => ({
    name,
    magnitude: rng.choice([-1, 1]) * spaced(0, last, bin, bins) || 0,
  });
  switch (name) {
    case "identity":
    case "autoContrast":
    case "equalize":
      return { name, magnitude: 0 };
    case "shearX":
    case "shearY":
      return signed(strongest.shear);
    case "translateX":
      return signed(strongest.translate[0]);
    case "translateY":
      return signed(strongest.translate[1]);
    case "rotate":
      return signed(strongest.rotate);
    case "posterize": {
      const bits = Math.fround(8 - Math.fround(bin / Math.fround((bins - 1) / strongest.droppedBits)));
      return { name, magnitude: roundHalfEven(bits) };
    }
    case "solarize":
      return { name, magnitude: spaced(1, 0, bin, bins) };
    default:
      return signed(strongest.enhance);
  }
}

/** Entry `index` of torch's float32 linspace, whose rounding decides whole pixels and thresholds. */
function spaced(first: number, last: number, index: number, count: number): number {
  const end = Math.fround(last);
  const step = Math.fround((end - first) / (count - 1));
  return Math.fround(index < count >> 1 ? first + step * index : end - step * (count - 1 - index));
}

function checkOperation(where: string, operation: AugmentOperation): void {
  const name = checkChoice(where, "an operation's name", operation?.name, NAMES);
  const label = `the magnitude of ${name}`;
  const isEnhancement =
    name === "brightness" || name === "color" || name === "contrast" || name === "sharpness";
  if (name === "posterize") checkInteger(where, label, operation.magnitude, 0, 8);
  else if (name === "solarize") checkNumber(where, label, operation.magnitude, 0, 1);
  else checkNumber(where, label, operation.magnitude, isEnhancement ? -1 : -Infinity);
}

function applyOperation(canvas: Canvas, { name, magnitude }: AugmentOperation, settings: WarpSettings): void {
  const size = [canvas.height, canvas.width] as const;
  const along = (amount: number): Point => (name.endsWith("X") ? [amount, 0] : [0, amount]);
  switch (name) {
    case "identity":
      break;
    case "shearX":
    case "shearY": {
      const shear = along(Math.atan(magnitude) * (180 / Math.PI));
      warpAffinely(canvas, affineMotion(size, { ...STILL, shear }, [0, 0]), settings);
      break;
    }
    case "translateX":
    case "translateY":
      warpAffinely(
        canvas,
        affineMotion(size, { ...STILL, translate: along(Math.trunc(magnitude)) }),
        settings,
      );
      break;
    case "rotate":
      warpAffinely(canvas, rotationMotion(size, magnitude), settings);
      break;
    case "brightness":
    case "color":
    case "contrast":
    case "sharpness":
      adjust(canvas, (operations, picture) =>
        operations[name === "color" ? "saturation" : name](picture, 1 + magnitude),
      );
      break;
    default:
      adjust(canvas, (operations, picture) => operations[name](picture, magnitude));
  }
}

portable(import.meta.url, { randAugment, trivialAugmentWide });
