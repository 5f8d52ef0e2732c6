import { damaged } from "../../media/faults.ts";
import type { MediaFile } from "../../media/media-file.ts";
import { samplesIn, silence } from "../audio.ts";
import { checkSize, DEFAULT_MAX_SAMPLES, type ReadAudioOptions } from "../read-options.ts";
import type { AudioFormat } from "../sniff-format.ts";
import type { Piece, Track } from "../track.ts";
import { decodeCompressed } from "./decoders.node.ts";
import { describeCompressed } from "./headers.ts";

/** Decoders differ by part of a frame in where they end. An MP3 frame has 1,152 samples. */
const END_TOLERANCE = 1024;

function joined(pieces: readonly Float32Array[][], channels: number, count: number) {
  const samples = silence(channels, count);
  let done = 0;
  for (const piece of pieces) {
    for (const [at, channel] of piece.entries()) samples.data.set(channel, at * count + done);
    done += piece[0].length;
  }
  return samples;
}

/**
 * These formats tell their rate only as they are decoded, and often not their length. So the slice in `options` is
 * decoded here, and is all that the track can read. An empty slice asks for the length alone.
 */
export async function openCompressed(
  file: MediaFile,
  format: AudioFormat,
  options: ReadAudioOptions,
): Promise<Track> {
  const { offsetMs = 0, durationMs = Infinity, maxSamples = DEFAULT_MAX_SAMPLES, signal } = options;
  const stated = await describeCompressed(file, format);
  const kept: Float32Array[][] = [];
  let first: Piece | undefined;
  let [seen, count, length] = [0, 0, Number.NaN];
  for await (const piece of decodeCompressed(file, stated, options)) {
    signal?.throwIfAborted();
    const { sampleRate, channels } = piece;
    first ??= piece;
    if (sampleRate !== first.sampleRate || channels.length !== first.channels.length) {
      throw damaged("its rate or its channels change on the way");
    }
    length = Math.round((stated.seconds ?? Number.NaN) * sampleRate);
    const start = samplesIn(offsetMs, sampleRate);
    const end = Math.min(start + samplesIn(durationMs, sampleRate), length || Infinity);
    seen = piece.start;
    const part = channels.map((channel) =>
      channel.subarray(Math.max(0, start - seen), Math.max(0, end - seen)),
    );
    if (part[0].length > 0) kept.push(part);
    seen += channels[0].length;
    count += part[0].length;
    checkSize(channels.length * (Number.isFinite(length) ? end - start : count), maxSamples);
    if (end > start ? seen >= end : Number.isFinite(length)) break;
  }
  if (!first) throw damaged("no sound in it could be decoded");
  const { sampleRate, channels } = first;
  const isWhole = Number.isNaN(length) || (seen < length && length - seen <= END_TOLERANCE && durationMs > 0);
  return {
    sampleRate,
    channels: channels.length,
    length: isWhole ? seen : length,
    read: async () => joined(kept, channels.length, count),
  };
}
