import { IoError, messageOf } from "../../errors.ts";
import { ByteReader } from "../../io/byte-reader.ts";
import { concatBytes } from "../../io/bytes.ts";
import { ffmpegOutput, inputArguments } from "../../media/ffmpeg.node.ts";
import { fileOfBytes, type MediaFile } from "../../media/media-file.ts";
import { channelsOf, silence } from "../audio.ts";
import type { ReadAudioOptions } from "../read-options.ts";
import type { Piece } from "../track.ts";
import { unpackFrames } from "../wav/encodings.ts";
import { readWavHeader } from "../wav/header.ts";
import type { Stated } from "./headers.ts";
import { decoderFor, decodeWithPackage, PACKAGES } from "./packages.node.ts";

const DEMUXERS = "wav,mp3,ogg,mov,aac,aiff,au,matroska";
const OUTPUT = "-map 0:a:0 -map_metadata -1 -c:a pcm_f32le -f wav pipe:1".split(" ");
/** ffmpeg's own Opus decoder resamples speech in another way than the reference, which soundfile uses. */
const LIBOPUS = "-c:a libopus -request_sample_fmt flt".split(" ");
/** More than ffmpeg's WAV header takes. */
const HEAD_BYTES = 2 ** 10;
const PIECE_LENGTH = 2 ** 14;
/** Up to here, decoding from the start costs less than starting ffmpeg. */
const MIN_SEEK_SECONDS = 20;

/** Where to jump to, in whole seconds, which are whole samples at any rate. */
function secondsToSkip({ codec, seconds = Infinity }: Stated, offsetMs = 0): number {
  const skipped = Math.floor(offsetMs / 1000);
  // ffmpeg's times for Vorbis packets can be off by part of a block.
  return codec !== "vorbis" && seconds < Infinity && skipped >= MIN_SEEK_SECONDS
    ? Math.min(skipped, Math.floor(seconds) - 1)
    : 0;
}

async function* decodeWithFfmpeg(
  file: MediaFile,
  { codec }: Stated,
  skipped: number,
  options: ReadAudioOptions,
  decoder = codec === "opus" ? LIBOPUS : [],
): AsyncGenerator<Piece> {
  // It starts a second early, since a frame depends on those before it.
  const [before, after] =
    skipped > 0
      ? [
          ["-ss", `${skipped - 1}`],
          ["-ss", "1"],
        ]
      : [[], []];
  const args = [...before, ...decoder, ...inputArguments(file, DEMUXERS), ...after, ...OUTPUT];
  const alternative = codec && `run "npm install ${PACKAGES[codec].name}"`;
  const output = new ByteReader(ffmpegOutput(file, { ...options, args, alternative }));
  try {
    const head = await output.take(HEAD_BYTES);
    const header = await readWavHeader(fileOfBytes(file.name, head));
    const { sampleRate } = header;
    const stride = header.channels * header.sampleBytes;
    let bytes = head.subarray(header.dataStart);
    bytes = concatBytes([bytes, await output.take(stride - (bytes.length % stride))]);
    for (
      let start = skipped * sampleRate;
      bytes.length >= stride;
      bytes = await output.take(PIECE_LENGTH * stride)
    ) {
      const channels = channelsOf(silence(header.channels, Math.floor(bytes.length / stride)));
      unpackFrames(header, bytes, channels);
      yield { start, sampleRate, channels };
      start += channels[0].length;
    }
  } catch (error) {
    if (decoder !== LIBOPUS || !/Unknown decoder/.test(messageOf(error))) throw error;
    yield* decodeWithFfmpeg(file, { codec }, skipped, options, []);
  } finally {
    await output.close();
  }
}

/** The sound from `offsetMs` or earlier on. A package needs no process, but only ffmpeg can seek. */
export async function* decodeCompressed(
  file: MediaFile,
  stated: Stated,
  options: ReadAudioOptions,
): AsyncGenerator<Piece> {
  const Decoder = options.ffmpeg === undefined && stated.codec && (await decoderFor(stated.codec));
  const skipped = secondsToSkip(stated, options.offsetMs);
  try {
    if (!Decoder || skipped > 0) return yield* decodeWithFfmpeg(file, stated, skipped, options);
  } catch (error) {
    if (!(Decoder && error instanceof IoError && error.code === "FFMPEG_MISSING")) throw error;
  }
  yield* decodeWithPackage(Decoder, file, stated);
}
