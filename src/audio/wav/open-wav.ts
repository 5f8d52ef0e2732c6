import type { MediaFile } from "../../media/media-file.ts";
import { channelsOf, silence } from "../audio.ts";
import type { Track } from "../track.ts";
import { isPlain, unpackFrames } from "./encodings.ts";
import { readWavHeader } from "./header.ts";

const READ_BYTES = 2 ** 22;

/** Undefined if the samples are compressed. */
export async function openWav(file: MediaFile): Promise<Track | undefined> {
  const header = await readWavHeader(file);
  if (!isPlain(header)) return undefined;
  const { channels, sampleRate, sampleBytes, dataStart, dataBytes } = header;
  const stride = channels * sampleBytes;
  const present = Math.floor((file.size - dataStart) / stride);
  return {
    sampleRate,
    channels,
    length: Math.floor(dataBytes / stride),
    async read(start, wanted) {
      const count = Math.max(0, Math.min(wanted, present - start));
      const samples = silence(channels, count);
      const step = Math.ceil(READ_BYTES / stride);
      for (let done = 0; done < count; done += step) {
        const end = Math.min(done + step, count);
        const bytes = await file.read(
          dataStart + (start + done) * stride,
          dataStart + (start + end) * stride,
        );
        unpackFrames(
          header,
          bytes,
          channelsOf(samples).map((channel) => channel.subarray(done, end)),
        );
      }
      return samples;
    },
  };
}
