import { tagAt } from "../media/media-file.ts";

/** The kinds of file that `readAudio` knows. Opus and Vorbis are "ogg", M4A is "mp4", and WebM is "matroska". */
export type AudioFormat = "wav" | "flac" | "mp3" | "ogg" | "mp4" | "aac" | "aiff" | "au" | "matroska";

export const AUDIO_EXTENSIONS = [
  ...[".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".m4a"],
  ...[".aac", ".aif", ".aiff", ".au", ".mka", ".webm"],
];

const BY_FIRST_TAG = new Map<string, AudioFormat>([
  ["fLaC", "flac"],
  ["OggS", "ogg"],
  [".snd", "au"],
  ["\x1aE\xdf\xa3", "matroska"],
]);

/** The length of the ID3 tag that these bytes start with, or 0. Taggers put one before FLAC and AAC too. */
export function id3Length(head: Uint8Array): number {
  if (head.length < 10 || tagAt(head, 0, 3) !== "ID3") return 0;
  const hasFooter = head[5] & 0x10;
  return head.subarray(6, 10).reduce((size, byte) => size * 128 + (byte & 127), 0) + (hasFooter ? 20 : 10);
}

/** The format of a file that starts with these bytes, of which 12 are enough. */
export function sniffAudio(head: Uint8Array): AudioFormat | undefined {
  const [first, second, third] = [0, 4, 8].map((at) => tagAt(head, at));
  if (/^(RIF[FX]|RF64|BW64)$/.test(first) && third === "WAVE") return "wav";
  if (first === "FORM" && /^AIF[FC]$/.test(third)) return "aiff";
  if (second === "ftyp") return "mp4";
  if (id3Length(head) > 0) return "mp3";
  if (head[0] === 0xff && (head[1] & 0xf6) === 0xf0) return "aac";
  // Layer II or III. Layer I is not in use, and would match UTF-16's byte order mark.
  if (head[0] === 0xff && [0xe2, 0xe4].includes(head[1] & 0xe6)) return "mp3";
  return BY_FIRST_TAG.get(first);
}
