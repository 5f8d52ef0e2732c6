import { damaged, Fault } from "../../media/faults.ts";
import { boxAt, longAt, tableOf, wordsOf } from "../../media/mp4.ts";

/** A track's coded frames, in the order of decoding. */
export interface Samples {
  readonly offsets: Float64Array;
  readonly sizes: Int32Array;
  /** When each is shown, and for how long, in ticks. */
  readonly times: Float64Array;
  readonly durations: Int32Array;
  /** Those at which a player may start. */
  readonly keys: Int32Array;
}

/** 19 hours at 60 frames a second. */
export const MAX_FRAMES = 2 ** 22;

export const tooManyFrames = (): Fault =>
  new Fault("TOO_LARGE", `it has over ${MAX_FRAMES} frames`, "Split it.");

const disagree = () => damaged("the tables of its index disagree");

/** One value for each sample, from pairs of a count and a value. */
function expand(runs: Int32Array, count: number): Int32Array {
  const values = new Int32Array(count);
  let done = 0;
  for (let at = 0; at < runs.length; at += 2) {
    const end = done + (runs[at] >>> 0);
    values.fill(runs[at + 1], done, end);
    done = end;
  }
  if (runs.length > 0 && done < count) throw disagree();
  return values;
}

function sizesIn(tables: Uint8Array): Int32Array {
  const words = wordsOf(boxAt(tables, "stsz"));
  const count = words[2] >>> 0;
  if (count > MAX_FRAMES) throw tooManyFrames();
  const sizes = words[1] ? new Int32Array(count).fill(words[1]) : words.subarray(3, 3 + count);
  if (sizes.length < count || sizes.some((size) => size < 0)) throw disagree();
  return sizes;
}

/** Samples lie end to end in chunks. Each entry of "stsc" gives the number in a chunk, from some chunk on. */
function offsetsIn(tables: Uint8Array, sizes: Int32Array): Float64Array {
  const [short, long] = [tableOf(boxAt(tables, "stco"), 1), tableOf(boxAt(tables, "co64"), 2)];
  const runs = tableOf(boxAt(tables, "stsc"), 3);
  const offsets = new Float64Array(sizes.length);
  let sample = 0;
  for (let chunk = 0, run = 0; chunk < (short.length || long.length / 2); chunk++) {
    while (runs[run + 3] <= chunk + 1) run += 3;
    let offset = short.length > 0 ? short[chunk] >>> 0 : longAt(long, 2 * chunk);
    for (
      const end = Math.min(sample + runs[run + 1], sizes.length);
      sample < end;
      offset += sizes[sample++]
    ) {
      offsets[sample] = offset;
    }
  }
  if (sample < sizes.length) throw disagree();
  return offsets;
}

/** `tables` is the contents of the "stbl" box. */
export function samplesIn(tables: Uint8Array, fileSize: number): Samples {
  const sizes = sizesIn(tables);
  const offsets = offsetsIn(tables, sizes);
  const cut = sizes.findIndex((size, at) => offsets[at] < 0 || offsets[at] + size > fileSize);
  if (cut >= 0) throw new Fault("TRUNCATED", `the file ends after ${cut} of its ${sizes.length} frames`);
  if (sizes.reduce((sum, size) => sum + size, 0) > fileSize) throw disagree();

  const [durations, delays] = ["stts", "ctts"].map((type) =>
    expand(tableOf(boxAt(tables, type), 2), sizes.length),
  );
  const times = new Float64Array(sizes.length);
  for (let at = 0, clock = 0; at < times.length; clock += durations[at++]) times[at] = clock + delays[at];
  const listed = tableOf(boxAt(tables, "stss"), 1).map((number) => number - 1);
  if (listed.some((key, at) => key <= (listed[at - 1] ?? -1) || key >= sizes.length)) throw disagree();
  return { offsets, sizes, times, durations, keys: listed.length > 0 ? listed : sizes.map((_, at) => at) };
}
