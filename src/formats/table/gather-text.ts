import { Buffer, isAscii } from "node:buffer";
import { type Spans, valueAt } from "./column.ts";
import type { Picks, Stretch } from "./picks.ts";

/** Above this, a text is worth a call to the decoder, and its bytes are not worth a loop. */
const SHORT_BYTES = 64;

/** A column with no more bytes than this is most likely a dictionary, so each of its strings is decoded once. */
const FEW_BYTES = 4096;

let scratch = Buffer.alloc(0);
/** By where each starts. */
const decoded = new WeakMap<Spans, unknown[]>();

export function gatherText(parts: readonly Spans[], picks: Picks): unknown[] {
  const repeats = parts.every(({ step, bytes }) => step === 2 && bytes.length <= FEW_BYTES);
  if (repeats) return gatherRepeated(parts, picks);
  const strings = new Array<unknown>(picks.rowOf.length);
  const isSliced = picks.stretches?.every((stretch) => sliceAscii(parts[stretch.part], stretch, strings));
  return isSliced ? strings : gatherJoined(parts, picks);
}

/** Short strings that lie one after another are cut from one. False for any others. */
function sliceAscii(
  { bytes, bounds, step, nulls }: Spans,
  { row, at, count }: Stretch,
  strings: unknown[],
): boolean {
  const start = bounds[row];
  const size = bounds[row + count] - start;
  if (step > 1 || size > count * SHORT_BYTES) return false;
  const joined = Buffer.from(bytes.buffer, bytes.byteOffset + start, size);
  if (!isAscii(joined)) return false;
  const text = joined.toString("latin1");
  for (let from = row, to = at; from < row + count; from++, to++)
    strings[to] = nulls?.[from] ? null : text.slice(bounds[from] - start, bounds[from + 1] - start);
  return true;
}

function gatherRepeated(parts: readonly Spans[], { partOf, rowOf }: Picks): unknown[] {
  const known: unknown[][] = [];
  for (const part of parts) {
    if (!decoded.has(part)) decoded.set(part, new Array(part.bytes.length + 1).fill(undefined));
    known.push(decoded.get(part) as unknown[]);
  }
  const strings = new Array<unknown>(rowOf.length);
  for (let at = 0; at < rowOf.length; at++) {
    const part = parts[partOf[at]];
    const start = part.bounds[2 * rowOf[at]];
    let text = known[partOf[at]][start];
    if (text === undefined) {
      text = valueAt(part, rowOf[at]);
      // A missing value starts at 0, where no other does.
      if (start > 0) known[partOf[at]][start] = text;
    }
    strings[at] = text;
  }
  return strings;
}

/** The short strings are decoded together, since a call costs more than a word does. */
function gatherJoined(parts: readonly Spans[], { partOf, rowOf }: Picks): unknown[] {
  const count = rowOf.length;
  const short = SHORT_BYTES;
  if (scratch.length < count * short) scratch = Buffer.allocUnsafeSlow(count * short);
  const joined = scratch;
  const ends = new Int32Array(count);
  let size = 0;
  for (let at = 0; at < count; at++) {
    const { bytes, bounds, step } = parts[partOf[at]];
    const start = bounds[rowOf[at] * step];
    const end = bounds[rowOf[at] * step + 1];
    if (end - start <= short) for (let from = start; from < end; from++) joined[size++] = bytes[from];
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
