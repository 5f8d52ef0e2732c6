import { ShapeError } from "../../errors.ts";
import { warn } from "../../workers/host.node.ts";
import { isRemainder } from "./stream-item.ts";

let warnedOfRemainder = false;

/** The places to collate again, if the short row that packing ends with is why `error` was thrown. */
export function withoutRemainders(
  error: unknown,
  keys: readonly unknown[],
  kept: readonly number[] = [...keys.keys()],
) {
  const whole = kept.filter((place) => !isRemainder(keys[place]));
  const ragged = error instanceof ShapeError && error.code === "RAGGED_BATCH";
  if (!ragged || whole.length === kept.length) throw error;
  const text =
    "The short last row of pack() does not fit in its batch, and is left out. Pass fill to keep it, or dropLast: true.";
  if (!warnedOfRemainder) warn(text, "SHORT_ROW_DROPPED");
  warnedOfRemainder = true;
  return whole.length > 0 ? whole : kept.slice(0, 1);
}
