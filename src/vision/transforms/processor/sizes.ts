// The sizes that Transformers' image processors resize to. They round in their own ways, unlike torchvision.
import { checkInteger, invalid, isPlainObject } from "../../../checks.ts";
import type { Extent } from "../extent.ts";
import { checkSize } from "../options.ts";
import { keepingRatio } from "../resize.ts";
import { roundHalfEven } from "../rounding.ts";
import type { Size } from "../transform.ts";

export type Sizing = (picture: Extent) => Size;

/** A size in the form of a dictionary, by its sorted keys. */
const FORMS: Record<string, (size: Record<string, number>) => Sizing> = {
  "height,width": (size) => () => [size.height, size.width],
  shortest_edge: (size) => (picture) => keepingRatio(picture.height, picture.width, size.shortest_edge),
  "longest_edge,shortest_edge": (size) => (picture) =>
    withinEdges(picture, size.shortest_edge, size.longest_edge),
  "max_height,max_width": (size) => (picture) => {
    const scale = Math.min(size.max_height / picture.height, size.max_width / picture.width);
    return [whole(picture.height * scale), whole(picture.width * scale)];
  },
};

const whole = (length: number) => Math.max(Math.floor(length), 1);

/** A setting that is a number, a list or a dictionary, as a dictionary. */
export function checkSides(where: string, name: string, size: unknown): Record<string, number> {
  if (!isPlainObject(size)) {
    const [height, width] = checkSize(where, size, name);
    return { height, width };
  }
  const given = Object.entries(size).filter(([, length]) => length !== null);
  return Object.fromEntries(
    given.map(([side, length]) => [side, checkInteger(where, `${name}.${side}`, length, 1)]),
  );
}

export function checkExactSize(where: string, name: string, size: unknown): Size {
  const { height, width, ...others } = checkSides(where, name, size);
  if (height && width && Object.keys(others).length === 0) return [height, width];
  throw invalid(where, name, "a height and a width", size);
}

export function sizingOf(where: string, sides: Record<string, number>): Sizing {
  const form = Object.keys(sides).sort().join();
  if (Object.hasOwn(FORMS, form)) return FORMS[form](sides);
  throw invalid(where, "size", `a dictionary with the keys ${Object.keys(FORMS).join(" or ")}`, sides);
}

function withinEdges({ height, width }: Extent, shortest: number, longest: number): Size {
  const [short, long] = [Math.min(height, width), Math.max(height, width)];
  const exact = (long / short) * shortest > longest ? (longest * short) / long : shortest;
  const rounded = Math.max(roundHalfEven(exact), 1);
  if (rounded === short) return [height, width];
  const other = whole((exact * long) / short);
  return width < height ? [other, rounded] : [rounded, other];
}
