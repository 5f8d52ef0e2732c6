import type { Flaw, Split } from "../../hub/kinds/split.ts";
import type { Facts } from "./inspect.node.ts";

/** Where a sample disagrees with what its dataset declares. */
export async function annotationFlaws(split: Split, { index, label, labels, inMask, pixels }: Facts) {
  const flaws: Omit<Flaw, "file">[] = [];
  const { classes, declaredSize } = split;
  // A negative label is the usual mark of a class that is withheld.
  const isUnknown = (each: unknown) => typeof each === "number" && each >= 0 && classes?.has(each) === false;
  for (const unknown of new Set([label, ...(labels ?? []), ...(inMask ?? [])].filter(isUnknown))) {
    flaws.push({ code: "UNKNOWN_CLASS", message: `the label ${unknown} is none of the dataset's classes` });
  }
  if (!pixels || index === undefined || !declaredSize) return flaws;
  const { height = pixels.height, width = pixels.width } = await declaredSize(index);
  if (Number(height) !== pixels.height || Number(width) !== pixels.width) {
    const message = `it is ${pixels.width} wide and ${pixels.height} high, but annotated as ${width} by ${height}`;
    flaws.push({ code: "SIZE_MISMATCH", message });
  }
  return flaws;
}
