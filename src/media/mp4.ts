// The boxes of MP4, M4A and QuickTime files (ISO/IEC 14496-12).
import { damaged, Fault } from "./faults.ts";
import { type MediaFile, tagAt, viewOf } from "./media-file.ts";

/** Ten hours of video need about 30 MB. */
const MAX_INDEX_BYTES = 2 ** 28;
const MAX_TOP_BOXES = 1000;

/** Where the contents of the box at the start of `bytes` begin and end, with `room` bytes left for it. */
function extentOf(bytes: Uint8Array, room: number): [start: number, end: number] {
  const view = viewOf(bytes);
  const size = view.getUint32(0);
  if (size === 1 && bytes.length >= 16) return [16, Math.max(16, Number(view.getBigUint64(8)))];
  if (size > 0 && size < 8) throw damaged("a box in it is shorter than its own header");
  return [8, size || room];
}

/** The contents of the boxes of one type that lie directly in `parent`. */
export function* boxesIn(parent: Uint8Array, type: string): Generator<Uint8Array> {
  for (let rest = parent; rest.length >= 8;) {
    const [start, end] = extentOf(rest, rest.length);
    if (tagAt(rest, 4) === type) yield rest.subarray(start, end);
    rest = rest.subarray(end);
  }
}

/** The contents of the first box at a path such as "mdia/minf". Empty if there is none. */
export function boxAt(parent: Uint8Array, path: string): Uint8Array {
  return path.split("/").reduce((box, type) => boxesIn(box, type).next().value ?? new Uint8Array(0), parent);
}

/** The contents of the "moov" box, which describes every track. */
export async function readMovie(file: MediaFile): Promise<Uint8Array> {
  for (let at = 0, count = 0; at + 8 <= file.size && count < MAX_TOP_BOXES; count++) {
    const head = await file.read(at, at + 16);
    const [start, end] = extentOf(head, file.size - at);
    if (tagAt(head, 4) === "moov" && at + end <= file.size) {
      if (end > MAX_INDEX_BYTES) throw new Fault("TOO_LARGE", `its index takes ${end} bytes`, "Split it.");
      return file.read(at + start, at + end);
    }
    at += end;
  }
  throw damaged("its index (the moov box) is missing, as when a recording or a download is cut short");
}

/** The first track of pictures ("vide") or of sound ("soun"). */
export function trackOf(movie: Uint8Array, handler: "vide" | "soun"): Uint8Array {
  for (const track of boxesIn(movie, "trak"))
    if (tagAt(boxAt(track, "mdia/hdlr"), 8) === handler) return track;
  throw new Fault("EMPTY", `it has no ${handler === "vide" ? "video" : "sound"} track`);
}

/** Big-endian words, signed. Where a field is unsigned and may pass 2^31, take it `>>> 0`. */
export function wordsOf(box: Uint8Array): Int32Array {
  const view = viewOf(box);
  const words = new Int32Array(box.length >> 2);
  for (let i = 0; i < words.length; i++) words[i] = view.getInt32(4 * i);
  return words;
}

/** The entries of a table that follows a version and a count, each of `width` words. */
export function tableOf(box: Uint8Array, width: number): Int32Array {
  const words = wordsOf(box);
  const end = 2 + (words[1] >>> 0) * width;
  if (box.length > 0 && end > words.length) throw damaged("a table in its index is cut short");
  return words.subarray(2, end);
}

export const longAt = (words: Int32Array, at: number): number => words[at] * 2 ** 32 + (words[at + 1] >>> 0);

/** Ticks a second, from an "mvhd" or "mdhd" box. */
function timescaleOf(header: Uint8Array): number {
  const timescale = wordsOf(header)[header[0] === 1 ? 5 : 3];
  if (!(timescale > 0)) throw damaged("its index states no time scale");
  return timescale;
}

/** The part of a track that is played, in the track's ticks. */
export interface Edit {
  readonly timescale: number;
  readonly start: number;
  readonly duration: number;
  /** How far off `duration` may be, since the movie's clock is coarser. */
  readonly precision: number;
}

/** Undefined if the track is played in several pieces, or is in fragments, which its index does not describe. */
export function editOf(movie: Uint8Array, track: Uint8Array): Edit | undefined {
  const timescale = timescaleOf(boxAt(track, "mdia/mdhd"));
  const precision = timescale / timescaleOf(boxAt(movie, "mvhd"));
  const list = boxAt(track, "edts/elst");
  const width = list[0] === 1 ? 5 : 3;
  const words = tableOf(list, width);
  if (words.length > 2 * width || boxAt(movie, "mvex").length > 0) return undefined;
  const edits = Array.from({ length: words.length / width }, (_, i) => i * width)
    .map((at) =>
      width === 5 ? [longAt(words, at), longAt(words, at + 2)] : [words[at] >>> 0, words[at + 1]],
    )
    // A start of −1 is a pause before the track.
    .filter(([, start]) => start !== -1);
  if (edits.length > 1) return undefined;
  const [duration, start] = edits[0] ?? [0, 0];
  return { timescale, start, duration: duration * precision || Infinity, precision };
}
