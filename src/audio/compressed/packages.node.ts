// Decoders that the user may have installed. They are not dependencies, since each holds code under the LGPL.
import type { Awaitable } from "../../awaitable.ts";
import { messageOf } from "../../errors.ts";
import { damaged } from "../../media/faults.ts";
import type { MediaFile } from "../../media/media-file.ts";
import { id3Length } from "../sniff-format.ts";
import type { Piece } from "../track.ts";
import type { Stated } from "./headers.ts";
import { oggPages } from "./ogg.ts";

/** What the three packages have in common. */
interface PackageDecoder {
  readonly ready: Promise<void>;
  decode(bytes: Uint8Array): Awaitable<Decoded>;
  flush?(): Promise<Decoded>;
  free(): void;
}

interface Decoded {
  readonly channelData: Float32Array[];
  readonly samplesDecoded: number;
  readonly sampleRate: number;
  readonly errors: { message: string; outputSamples: number }[];
}

export const PACKAGES = {
  mp3: { name: "mpg123-decoder", exported: "MPEGDecoder" },
  vorbis: { name: "@wasm-audio-decoders/ogg-vorbis", exported: "OggVorbisDecoder" },
  opus: { name: "ogg-opus-decoder", exported: "OggOpusDecoder" },
};

type DecoderClass = new () => PackageDecoder;

const MP3_READ_BYTES = 2 ** 14;

const loaded = new Map<string, DecoderClass | undefined>();

/** Undefined if the codec's package is not installed. */
export async function decoderFor(codec: keyof typeof PACKAGES): Promise<DecoderClass | undefined> {
  const { name, exported } = PACKAGES[codec];
  if (loaded.has(name)) return loaded.get(name);
  const module = await import(/* @vite-ignore */ /* webpackIgnore: true */ name).catch((error) => {
    if (!/MODULE_NOT_FOUND/.test(error?.code)) throw error;
  });
  return loaded.set(name, module?.[exported]).get(name);
}

async function* mp3Chunks(file: MediaFile): AsyncGenerator<Uint8Array> {
  for (let at = id3Length(await file.read(0, 10)); at < file.size; at += MP3_READ_BYTES) {
    yield await file.read(at, at + MP3_READ_BYTES);
  }
}

const refusal = (error: unknown) => damaged(`its decoder says "${messageOf(error)}"`);

export async function* decodeWithPackage(
  Decoder: DecoderClass,
  file: MediaFile,
  stated: Stated,
): AsyncGenerator<Piece> {
  const decoder = new Decoder();
  await decoder.ready;
  let start = 0;
  let fault: Decoded["errors"][number] | undefined;
  async function* piecesOf(decode: () => Awaitable<Decoded | undefined>): AsyncGenerator<Piece> {
    const decoded = await Promise.resolve()
      .then(decode)
      .catch((error) => Promise.reject(refusal(error)));
    fault ??= decoded?.errors[0];
    if (!decoded?.samplesDecoded) return;
    // A fault with no sound after it is a tag at the end of the file.
    if (fault && fault.outputSamples < start + decoded.samplesDecoded) throw refusal(fault.message);
    // mpg123-decoder gives two channels for one.
    yield { start, sampleRate: decoded.sampleRate, channels: decoded.channelData.slice(0, stated.channels) };
    start += decoded.channelData[0].length;
  }
  try {
    for await (const bytes of stated.codec === "mp3" ? mp3Chunks(file) : oggPages(file)) {
      yield* piecesOf(() => decoder.decode(bytes));
    }
    yield* piecesOf(() => decoder.flush?.());
  } finally {
    decoder.free();
  }
}
