import { damaged } from "../../media/faults.ts";
import type { MediaFile } from "../../media/media-file.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { channelsOf, silence, stretchOf } from "../audio.ts";
import type { Track } from "../track.ts";
import { largestFrame, withFrames } from "./frames.ts";
import { type FlacStream, readFlacStream } from "./headers.ts";
import { measure, seek } from "./seek.ts";

const READ_BYTES = 2 ** 21;

async function decode(
  file: MediaFile,
  stream: FlacStream,
  length: number,
  start: number,
  count: number,
  mixes: boolean,
): Promise<Tensor<"float32">> {
  const samples = silence(mixes ? 1 : stream.channels, count);
  const targets = channelsOf(samples);
  const end = start + count;
  let { byte, sample } = await seek(file, stream, length, start);
  const invalid = () =>
    damaged(`the frame at byte ${byte} (${(sample / stream.sampleRate).toFixed(2)} s) is not valid`);
  while (sample < end) {
    const base = byte;
    const expected = Math.ceil(((end - sample) / length) * file.size);
    const bytes = await file.read(base, base + Math.min(expected, READ_BYTES) + 4 * largestFrame(stream));
    withFrames(bytes, stream, (frameAt) => {
      while (sample < end) {
        const frame = frameAt(byte - base);
        if (frame === "cut short") return;
        if (frame === "invalid" || frame.first !== sample) throw invalid();
        if (mixes) frame.mixDown();
        const from = Math.max(0, start - sample);
        for (const [at, target] of targets.entries()) {
          target.set(frame.channel(at).subarray(from, end - sample), Math.max(0, sample - start));
        }
        byte = base + frame.end;
        sample += frame.count;
      }
    });
    if (sample < end && base + bytes.length >= file.size)
      return stretchOf(samples, 0, Math.max(0, sample - start));
    if (byte === base) throw invalid();
  }
  return samples;
}

/** `start` is where "fLaC" is. */
export async function openFlac(file: MediaFile, start: number): Promise<Track> {
  const stream = await readFlacStream(file, start);
  const length = stream.length || (await measure(file, stream));
  if (length === undefined) throw damaged("its header states no length, and it does not end with a frame");
  const { sampleRate, channels } = stream;
  return { sampleRate, channels, length, read: (...part) => decode(file, stream, length, ...part) };
}
