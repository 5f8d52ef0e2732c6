// Frames carry their own place in the sound, so a search finds one in a few reads. Many files have no seek table.
import type { MediaFile } from "../../media/media-file.ts";
import { largestFrame, withFrames } from "./frames.ts";
import { type FlacStream, parseFrameHeader } from "./headers.ts";

/** The start of a frame: in the file, and in the sound. */
export interface Place {
  readonly byte: number;
  readonly sample: number;
}

/** Real sound passes for a header about once in 10 MB, so more than this in one read is damage. */
const MAX_FALSE_HEADERS = 16;
/** Room for the tags that some programs put after the last frame. */
const TAIL_BYTES = 2 ** 16;

/** The end of the first whole frame in a range, or of the last. */
async function frameEnd(
  file: MediaFile,
  stream: FlacStream,
  [start, end]: [number, number],
  which: "first" | "last",
): Promise<Place | undefined> {
  const bytes = await file.read(start, end);
  return withFrames(bytes, stream, (frameAt) => {
    for (let i = 0, misses = 0; i < bytes.length && misses < MAX_FALSE_HEADERS; i++) {
      const at = which === "first" ? i : bytes.length - 1 - i;
      if (bytes[at] !== 0xff || !parseFrameHeader(bytes, at, stream)) continue;
      const frame = frameAt(at);
      if (typeof frame === "object") return { byte: start + frame.end, sample: frame.first + frame.count };
      misses++;
    }
    return undefined;
  });
}

/** A frame at or shortly before `sample`. */
export async function seek(
  file: MediaFile,
  stream: FlacStream,
  length: number,
  sample: number,
): Promise<Place> {
  let low: Place = { byte: stream.framesStart, sample: 0 };
  let high: Place = { byte: file.size, sample: length };
  const span = 2 * largestFrame(stream);
  for (let round = 0; sample - low.sample > 4 * stream.maxBlock && high.byte - low.byte > span / 2; round++) {
    // Guess from the bit rate, aiming a little early. If that keeps missing, halve.
    const guess = (sample - 2 * stream.maxBlock - low.sample) / (high.sample - low.sample);
    const share = round < 4 ? Math.min(guess, 0.99) : 0.5;
    const byte = low.byte + Math.floor(share * (high.byte - low.byte));
    const found = await frameEnd(file, stream, [byte, byte + span], "first");
    if (found && found.sample <= sample) low = found;
    else high = { byte, sample: found?.sample ?? high.sample };
  }
  return low;
}

/** The length of a sound whose writer could not go back and state it. Undefined if the file ends in no frame. */
export async function measure(file: MediaFile, stream: FlacStream): Promise<number | undefined> {
  if (file.size === stream.framesStart) return 0;
  const start = Math.max(stream.framesStart, file.size - 2 * largestFrame(stream) - TAIL_BYTES);
  const last = await frameEnd(file, stream, [start, file.size], "last");
  if (!last) return undefined;
  // A frame that was cut still counts, so that reading reports it.
  const [next] = await file.read(last.byte, last.byte + 1);
  return last.sample + (next === 0xff ? 1 : 0);
}
