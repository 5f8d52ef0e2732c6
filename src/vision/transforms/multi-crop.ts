import { checkBoolean, checkOptions } from "../../checks.ts";
import { portable, type Recipe, withRecipe } from "../../portable.ts";
import { kernel } from "../image/kernel.ts";
import { Canvas } from "./canvas.ts";
import { snapshot } from "./chain.ts";
import { cropCenter, cropInside } from "./crop.ts";
import { flipCanvas } from "./geometry.ts";
import { checkSize } from "./options.ts";
import type { Annotated, Picture, SizeArgument, TransformContext } from "./transform.ts";

/** A transform that gives a list of crops, each of its input's type. */
export interface MultiCrop {
  <Input extends Picture | Annotated>(input: Input, context?: TransformContext): Input[];
  /** For `compose`'s types only: it has no value. */
  readonly "~multiplies": true;
}

const PLACES = ["top left", "top right", "bottom left", "bottom right", "centre"];

/**
 * Gives five crops: top left, top right, bottom left, bottom right and centre.
 *
 * @example const crops = stack(T.fiveCrop(224)(image).map(T.toTensor()));
 */
export function fiveCrop(size: SizeArgument): MultiCrop {
  return multiCrop("fiveCrop", [fiveCrop, size], size, ["none"]);
}

/**
 * Gives the crops of {@link fiveCrop}, then those of the mirror image (upside down, with `verticalFlip`).
 *
 * @example const crops = stack(T.tenCrop(224)(image).map(T.toTensor()));
 */
export function tenCrop(size: SizeArgument, options: { verticalFlip?: boolean } = {}): MultiCrop {
  checkOptions("tenCrop", options, ["verticalFlip"]);
  const isVertical = checkBoolean("tenCrop", "verticalFlip", options.verticalFlip ?? false);
  return multiCrop("tenCrop", [tenCrop, size, options], size, [
    "none",
    isVertical ? "vertical" : "horizontal",
  ]);
}

type Flip = "none" | "horizontal" | "vertical";

function multiCrop(name: string, [make, ...args]: Recipe, size: SizeArgument, flips: Flip[]): MultiCrop {
  const [height, width] = checkSize(name, size);
  function cropAt(input: unknown, flip: Flip, place: string): Picture | Annotated {
    const canvas = Canvas.of(name, input);
    if (flip !== "none") flipCanvas(canvas, flip === "horizontal");
    const top = place.includes("bottom") ? canvas.height - height : 0;
    const left = place.includes("right") ? canvas.width - width : 0;
    if (place === "centre") cropCenter(canvas, height, width);
    else cropInside(canvas, top, left, height, width);
    return canvas.finish();
  }
  const transform = (input: unknown) =>
    flips.flatMap((flip) => PLACES.map((place) => kernel().scoped(() => cropAt(input, flip, place))));
  return withRecipe(transform as MultiCrop, make, ...(snapshot(args) as never[]));
}

portable(import.meta.url, { fiveCrop, tenCrop });
