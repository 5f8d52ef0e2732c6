import { Buffer, isAscii } from "node:buffer";
import { type Spans, valueAt } from "./column.ts";
import type { Picks } from "./picks.ts";

/** Above this, a text is worth a call to the decoder, and its bytes are not worth a loop. */
const SHORT_BYTES = 64;

let scratch = Buffer.alloc(0);

/** The picked strings. The short ones are decoded together, since a call costs more than a word does. */
export function gatherText(parts: readonly Spans[], { partOf, rowOf }: Omit<Picks, "groups">): unknown[] {
  const count = rowOf.length;
  if (scratch.length < count * SHORT_BYTES) scratch = Buffer.allocUnsafeSlow(count * SHORT_BYTES);
  const joined = scratch;
  const ends = new Int32Array(count);
  let size = 0;
  for (let at = 0; at < count; at++) {
    const { bytes, bounds, step } = parts[partOf[at]];
    const start = bounds[rowOf[at] * step];
    const end = bounds[rowOf[at] * step + 1];
    if (end - start <= SHORT_BYTES) for (let from = start; from < end; from++) joined[size++] = bytes[from];
    ends[at] = size;
  }
  const ascii = isAscii(joined.subarray(0, size)) ? joined.toString("latin1", 0, size) : undefined;
  const strings = new Array<unknown>(count);
  for (let at = 0, start = 0; at < count; start = ends[at++]) {
    const part = parts[partOf[at]];
    if (ends[at] === start || part.nulls?.[rowOf[at]]) strings[at] = valueAt(part, rowOf[at]);
    else strings[at] = ascii?.slice(start, ends[at]) ?? joined.toString("utf8", start, ends[at]);
  }
  return strings;
}
