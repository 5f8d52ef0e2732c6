import { Fault } from "../media/faults.ts";
import { buffered, type MediaFile } from "../media/media-file.ts";
import { openFlac } from "./flac/open-flac.ts";
import type { ReadAudioOptions } from "./read-options.ts";
import { type AudioFormat, id3Length, sniffAudio } from "./sniff-format.ts";
import type { Track } from "./track.ts";
import { openWav } from "./wav/open-wav.ts";

const HEADER_BYTES = 2 ** 14;

/** Tells the format from the contents, never from the name. */
export async function openTrack(
  whole: MediaFile,
  options: ReadAudioOptions,
): Promise<Track & { readonly format: AudioFormat }> {
  if (whole.size === 0) throw new Fault("EMPTY", "the file is empty");
  const file = buffered(whole, HEADER_BYTES);
  const start = id3Length(await file.read(0, 10));
  const format = sniffAudio(await file.read(start, start + 12)) ?? (start > 0 ? "mp3" : undefined);
  if (!format) {
    throw new Fault(
      "UNSUPPORTED",
      "it is in no known sound format",
      "Convert it to WAV or FLAC, or remove it.",
    );
  }
  const own = format === "flac" ? await openFlac(file, start) : format === "wav" && (await openWav(file));
  const track =
    own || (await (await import("./compressed/open-compressed.ts")).openCompressed(file, format, options));
  if (track.length <= 0) throw new Fault("EMPTY", "it holds no samples");
  return { ...track, format };
}
