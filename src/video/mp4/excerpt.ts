import { concatBytes } from "../../io/bytes.ts";
import { viewOf } from "../../media/media-file.ts";
import { boxAt } from "../../media/mp4.ts";

export interface CodedFrame {
  readonly bytes: Uint8Array;
  /** When it is shown, in the original. */
  readonly time: number;
  readonly isWanted: boolean;
}

/** Frames are given even times, and the wanted ones odd. */
export const WANTED_FILTER = "select='mod(pts,2)'";
const TICKS = 2;

function words(values: readonly number[]): Uint8Array {
  const bytes = new Uint8Array(4 * values.length);
  const view = viewOf(bytes);
  for (const [at, value] of values.entries()) view.setUint32(4 * at, value);
  return bytes;
}

const header = (type: string, parts: readonly Uint8Array[]) =>
  concatBytes([words([parts.reduce((sum, part) => sum + part.length, 8)]), new TextEncoder().encode(type)]);

const box = (type: string, ...parts: Uint8Array[]) => concatBytes([header(type, parts), ...parts]);

/**
 * Keeps the boxes that say how a track's frames are decoded, coloured and turned. What it gives makes an MP4 file of
 * some of those frames, with its index first, so that it can be read from a pipe.
 */
export function planExcerpts(
  movie: Uint8Array,
  track: Uint8Array,
): (frames: readonly CodedFrame[]) => Uint8Array {
  const mvhd = box("mvhd", boxAt(movie, "mvhd"));
  const [tkhd, mdhd, hdlr, stsd] = ["tkhd", "mdia/mdhd", "mdia/hdlr", "mdia/minf/stbl/stsd"].map((path) =>
    box(path.slice(-4), boxAt(track, path)),
  );
  return (frames) => {
    const count = frames.length;
    const shown = frames.map((_, at) => at).sort((a, b) => frames[a].time - frames[b].time);
    const lag = shown.reduce((most, at, place) => Math.max(most, at - place), 0);
    const delays = new Array<number>(count);
    for (const [place, at] of shown.entries())
      delays[at] = TICKS * (place - at + lag) + Number(frames[at].isWanted);
    const tables = [
      stsd,
      box("stts", words([0, 1, count, TICKS])),
      box("ctts", words([0, count, ...delays.flatMap((delay) => [1, delay])])),
      box("stsc", words([0, 1, 1, count, 1])),
      box("stsz", words([0, 0, count, ...frames.map(({ bytes }) => bytes.length)])),
    ];
    const indexWith = (offset: number) => {
      const stbl = box("stbl", ...tables, box("stco", words([0, 1, offset])));
      return box("moov", mvhd, box("trak", tkhd, box("mdia", mdhd, hdlr, box("minf", stbl))));
    };
    const data = frames.map(({ bytes }) => bytes);
    return concatBytes([indexWith(indexWith(0).length + 8), header("mdat", data), ...data]);
  };
}
