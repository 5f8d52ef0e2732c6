// The value of pixels that a transform uncovers or erases.
import COLORS from "color-name";
import { invalid } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import type { Canvas } from "./canvas.ts";
import { checkPerChannel } from "./options.ts";

/** One value, one for each channel, or a CSS colour such as `"gray"`, `"#727272"` or `"rgb(114, 114, 114)"`. */
export type Fill = number | readonly number[] | string;

/** Gives a fill for the canvas's channels and dtype: one value, or one per channel. */
export type Filling = (canvas: Canvas) => readonly number[];

const HEX = /^#([\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/;
const FUNCTION = /^rgba?\((\d+),(\d+),(\d+)(?:,(\d+))?\)$/;

export function checkFill(where: string, fill: unknown, name = "fill"): Filling {
  if (typeof fill === "string") {
    const color = parseColor(fill.toLowerCase().replaceAll(" ", ""));
    if (!color) throw invalid(where, name, 'numbers, or a colour such as "gray" or "#727272"', fill);
    return (canvas) => fitting(canvas, name, levelsOf(color, canvas));
  }
  const values = checkPerChannel(where, name, fill);
  return (canvas) => fitting(canvas, name, values);
}

/** Red, green, blue, and perhaps alpha. */
function parseColor(text: string): readonly number[] | undefined {
  if (Object.hasOwn(COLORS, text)) return COLORS[text as keyof typeof COLORS];
  if (HEX.test(text)) {
    const digits = text.length <= 5 ? text.slice(1).replace(/./g, "$&$&") : text.slice(1);
    return digits.match(/../g)?.map((pair) => Number.parseInt(pair, 16));
  }
  const levels = FUNCTION.exec(text)?.slice(1).filter(Boolean).map(Number);
  return levels?.every((level) => level <= 255) ? levels : undefined;
}

function levelsOf([red, green, blue, alpha = 255]: readonly number[], canvas: Canvas): number[] {
  const { channels, dtype } = canvas;
  // Pillow's weights for mode L.
  const levels =
    channels < 3 ? [(red * 19595 + green * 38470 + blue * 7471 + 0x8000) >> 16] : [red, green, blue];
  if (channels === 2 || channels === 4) levels.push(alpha);
  if (dtype === "uint8") return levels;
  if (dtype.startsWith("float")) return levels.map((level) => level / 255);
  throw canvas.refusal(
    "an image, or a uint8 or float tensor, to be filled with a colour",
    "Give fill as numbers.",
  );
}

function fitting(
  { stepName, channels, dtype }: Canvas,
  name: string,
  values: readonly number[],
): readonly number[] {
  if (values.length !== 1 && values.length !== channels) {
    throw new OptionError(
      `${stepName}: ${name} has ${values.length} values, but the picture has ${channels} channels.`,
    );
  }
  for (let channel = 0; channel < values.length && dtype === "uint8"; channel++) {
    if (values[channel] >= 0 && values[channel] <= 255) continue;
    throw invalid(stepName, name, "from 0 to 255 for uint8 pixels", values[channel]);
  }
  return values;
}
