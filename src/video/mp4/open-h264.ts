// H.264 in MP4 is most video there is, and ffmpeg takes as long to start as to decode a hundred small frames. So
// the index is read here, with no process, and ffmpeg is sent just the frames that the wanted ones depend on.
import { Fault } from "../../media/faults.ts";
import { buffered, type MediaFile, tagAt } from "../../media/media-file.ts";
import { boxAt, editOf, wordsOf } from "../../media/mp4.ts";
import { infoOf, lastAtMost, type Video } from "../video.ts";
import { type CodedFrame, planExcerpts, WANTED_FILTER } from "./excerpt.ts";
import { type Samples, samplesIn } from "./samples.ts";

const READ_BYTES = 2 ** 18;
const MAX_EXCERPT_BYTES = 2 ** 31;
/** Where the first entry of "stsd" has its type, its size in pixels, and its own boxes. */
const ENTRY = { type: 12, size: 40, boxes: 94 };
const INSTANT_REFRESH = 5;
/** Units that no other frame needs: a slice that nothing refers to, a note and a delimiter. */
const DISPOSABLE = [1, 6, 9];

const INPUT = [
  // Told nothing by probing, the decoder must hold back as many frames as the standard allows, and not guess.
  ...["-probesize", "32", "-nofind_stream_info", "-strict", "strict", "-threads", "1"],
  ...["-protocol_whitelist", "pipe", "-f", "mov"],
];

/** The first byte of each unit in a frame: two bits that are zero if nothing refers to it, and five for its type. */
function unitsOf(frame: Uint8Array, lengthBytes: number): number[] {
  const units: number[] = [];
  for (let at = 0; at + lengthBytes < frame.length;) {
    units.push(frame[at + lengthBytes]);
    at += frame.subarray(at, at + lengthBytes).reduce((length, byte) => length * 256 + byte, 0) + lengthBytes;
  }
  return units;
}

class CodedFrames {
  readonly #file: MediaFile;
  readonly #samples: Samples;
  readonly #lengthBytes: number;

  constructor(file: MediaFile, samples: Samples, lengthBytes: number) {
    this.#file = buffered(file, READ_BYTES);
    this.#samples = samples;
    this.#lengthBytes = lengthBytes;
  }

  async #read(sample: number): Promise<Uint8Array> {
    const { offsets, sizes } = this.#samples;
    return this.#file.read(offsets[sample], offsets[sample] + sizes[sample]);
  }

  /** Whether nothing from this frame on depends on one before it. Not every key frame promises that. */
  async isRefresh(sample: number): Promise<boolean> {
    return unitsOf(await this.#read(sample), this.#lengthBytes).some(
      (unit) => (unit & 31) === INSTANT_REFRESH,
    );
  }

  /** The wanted samples, which rise, and those that they may refer to. */
  async neededFor(wanted: readonly number[]): Promise<CodedFrame[]> {
    const { keys, times } = this.#samples;
    const needed: CodedFrame[] = [];
    let [next, total] = [0, 0];
    for (const sample of wanted) {
      let key = lastAtMost(keys, sample);
      while (keys[key] > next && !(await this.isRefresh(keys[key]))) key--;
      for (next = Math.max(next, keys[key] ?? 0); next <= sample; next++) {
        const bytes = await this.#read(next);
        const isWanted = next === sample;
        if (!isWanted && unitsOf(bytes, this.#lengthBytes).every((unit) => DISPOSABLE.includes(unit)))
          continue;
        needed.push({ bytes, time: times[next], isWanted });
        total += bytes.length;
        if (total > MAX_EXCERPT_BYTES)
          throw new Fault("TOO_LARGE", "those frames need over 2 GiB of it", "Read fewer.");
      }
    }
    return needed;
  }
}

/** Undefined for another codec, and for files whose index is not a plain list or whose key frames are not clean. */
export async function openH264(
  file: MediaFile,
  movie: Uint8Array,
  track: Uint8Array,
  isTurned: boolean,
): Promise<Video | undefined> {
  const tables = boxAt(track, "mdia/minf/stbl");
  const description = boxAt(tables, "stsd");
  const edit = editOf(movie, track);
  if (!edit) return undefined;
  // Read for every codec, since it shows whether the file is whole.
  const samples = samplesIn(tables, file.size);
  const { times, durations, keys } = samples;
  const words = wordsOf(description);
  if (words[1] !== 1 || tagAt(description, ENTRY.type) !== "avc1" || keys.length === 0) return undefined;
  const lengthBytes = (boxAt(description.subarray(ENTRY.boxes), "avcC")[4] & 3) + 1;
  if (!(await new CodedFrames(file, samples, lengthBytes).isRefresh(keys[1] ?? keys[0]))) return undefined;

  const shown = Int32Array.from(times.keys())
    .filter((at) => times[at] >= edit.start && times[at] < edit.start + edit.duration)
    .sort((a, b) => times[a] - times[b]);
  const last = shown[shown.length - 1];
  const size = [words[ENTRY.size / 4] & 0xffff, words[ENTRY.size / 4] >>> 16];
  const excerptOf = planExcerpts(movie, track);
  return {
    info: infoOf(
      Float64Array.from(shown, (at) => times[at]),
      times[last] + durations[last],
      edit.timescale,
      isTurned ? size.reverse() : size,
    ),
    async feed(source, frames) {
      const wanted = frames.map((frame) => shown[frame]).sort((a, b) => a - b);
      const needed = await new CodedFrames(source, samples, lengthBytes).neededFor(wanted);
      return { args: INPUT, filters: [WANTED_FILTER], input: excerptOf(needed) };
    },
  };
}
