// The operations that the automatic augmentations choose from.
import { checkChoice, checkInteger, checkNumber, invalid } from "../../../checks.ts";
import type { Rng } from "../../../random/rng.ts";
import type { Canvas } from "../canvas.ts";
import { roundHalfEven, spaced } from "../rounding.ts";
import type { Point } from "../transform.ts";
import { adjust } from "./adjust.ts";
import { affineMotion, rotationMotion, STILL } from "./motion.ts";
import { type WarpSettings, warpAffinely } from "./warp.ts";

/** Those of RandAugment and TrivialAugment. Their order is part of what a seed draws. */
export const NAMES = [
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

export const ENHANCEMENTS: readonly string[] = ["brightness", "color", "contrast", "sharpness"];

/** One operation of an automatic augmentation. */
export interface AugmentOperation {
  readonly name: (typeof NAMES)[number] | "invert";
  /**
   * A slope for shears, pixels for translations, degrees for `rotate`, the bits that `posterize` keeps, a
   * fraction of white for `solarize`, and the factor less 1 for the four enhancements. Otherwise 0.
   */
  readonly magnitude: number;
}

/** The magnitudes of the last bin. */
export interface Strongest {
  readonly shear: number;
  readonly translate: Point;
  readonly rotate: number;
  readonly enhance: number;
  /** The bits that `posterize` keeps in the first bin, and how many fewer in the last. */
  readonly bits: number;
  readonly droppedBits: number;
}

/** The operation at one of `bins` strengths. Its sign is drawn, if it has one. */
export function operationAt(
  name: AugmentOperation["name"],
  strongest: Strongest,
  bin: number,
  bins: number,
  rng: Rng,
): AugmentOperation {
  const signed = (last: number) => ({
    name,
    magnitude: rng.choice([-1, 1]) * spaced(0, last, bin, bins) || 0,
  });
  switch (name) {
    case "identity":
    case "autoContrast":
    case "equalize":
    case "invert":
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
      const bits = Math.fround(
        strongest.bits - Math.fround(bin / Math.fround((bins - 1) / strongest.droppedBits)),
      );
      return { name, magnitude: roundHalfEven(bits) };
    }
    case "solarize":
      return { name, magnitude: spaced(1, 0, bin, bins) };
    default:
      return signed(strongest.enhance);
  }
}

export function checkOperations(where: string, name: string, operations: readonly AugmentOperation[]): void {
  if (!Array.isArray(operations)) throw invalid(where, name, "a list of { name, magnitude }", operations);
  for (const operation of operations) checkOperation(where, operation);
}

function checkOperation(where: string, operation: AugmentOperation): void {
  const name = checkChoice(where, "an operation's name", operation?.name, [...NAMES, "invert"]);
  const label = `the magnitude of ${name}`;
  if (name === "posterize") checkInteger(where, label, operation.magnitude, 0, 8);
  else if (name === "solarize") checkNumber(where, label, operation.magnitude, 0, 1);
  else checkNumber(where, label, operation.magnitude, ENHANCEMENTS.includes(name) ? -1 : -Infinity);
}

export function applyOperation(
  canvas: Canvas,
  { name, magnitude }: AugmentOperation,
  settings: WarpSettings,
): void {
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
    case "solarize":
      adjust(canvas, (operations, picture) =>
        operations.solarize(picture, (canvas.dtype === "uint8" ? 255 : 1) * magnitude),
      );
      break;
    default:
      adjust(canvas, (operations, picture) => operations[name](picture, magnitude));
  }
}
