// What compressed files say of themselves. The true length removes the encoder's padding, and shows up a file
// that is cut short, which decoders pass over in silence.
import { type MediaFile, tagAt, viewOf } from "../../media/media-file.ts";
import { boxAt, editOf, readMovie, tableOf, trackOf } from "../../media/mp4.ts";
import { type AudioFormat, id3Length } from "../sniff-format.ts";
import { describeOgg } from "./ogg.ts";

export interface Stated {
  readonly codec?: "mp3" | "vorbis" | "opus";
  /** Without padding. Infinity if the file's end is missing. */
  readonly seconds?: number;
  readonly channels?: number;
}

/** For the tags that follow the sound. */
const TAG_ROOM = 512;
const MPEG_RATES = [44_100, 48_000, 32_000];
/** The fields of a Xing header, by their flag: frames, bytes, a seek table and a quality. */
const XING_FIELD_BYTES = [4, 4, 100, 4];

async function describeMp3(file: MediaFile): Promise<Stated> {
  const start = id3Length(await file.read(0, 10));
  const frame = await file.read(start, start + 200);
  if (frame.length < 200 || frame[0] !== 0xff) return {};
  const version = (frame[1] >> 3) & 3;
  const isMpeg1 = version === 3;
  const channels = frame[3] >> 6 === 3 ? 1 : 2;
  const known = { codec: "mp3", channels } as const;
  const xing = 4 + (isMpeg1 ? [17, 32] : [9, 17])[channels - 1];
  const flags = frame[xing + 7];
  if (!/^(Xing|Info)$/.test(tagAt(frame, xing)) || (flags & 3) !== 3) return known;
  const view = viewOf(frame);
  const encoder = XING_FIELD_BYTES.reduce((at, size, bit) => at + (flags & (1 << bit) ? size : 0), xing + 8);
  // Files joined end to end keep the first one's header, and may change their rate, which only ffmpeg follows.
  if (file.size - start > view.getUint32(xing + 12) * (17 / 16) + TAG_ROOM) return {};
  if (!/^(LAME|Lav[cf])$/.test(tagAt(frame, encoder))) return known;
  const gaps = view.getUint32(encoder + 20);
  const length = view.getUint32(xing + 8) * (isMpeg1 ? 1152 : 576) - ((gaps >> 12) & 0xfff) - (gaps & 0xfff);
  const sampleRate = MPEG_RATES[(frame[2] >> 2) & 3] / (isMpeg1 ? 1 : version === 2 ? 2 : 4);
  return length > 0 && sampleRate ? { ...known, seconds: length / sampleRate } : known;
}

async function describeMp4(file: MediaFile): Promise<Stated> {
  const movie = await readMovie(file);
  const track = trackOf(movie, "soun");
  const edit = editOf(movie, track);
  if (!edit) return {};
  // iTunes states the priming, the padding and the length in a tag, in place of an edit.
  const tags = new TextDecoder("latin1").decode(boxAt(movie, "udta"));
  const gapless = /iTunSMPB.{16} \w{8} \w{8} \w{8} ([\dA-F]{16})/s.exec(tags)?.[1];
  const runs = tableOf(boxAt(track, "mdia/minf/stbl/stts"), 2);
  let ticks = -edit.start;
  for (let at = 0; at < runs.length; at += 2) ticks += runs[at] * runs[at + 1];
  if (edit.duration < ticks - edit.precision) ticks = edit.duration;
  return { seconds: Math.min(ticks, Number(`0x${gapless}`) || Infinity) / edit.timescale };
}

export async function describeCompressed(file: MediaFile, format: AudioFormat): Promise<Stated> {
  if (format === "mp3") return describeMp3(file);
  if (format === "ogg") return describeOgg(file);
  return format === "mp4" ? describeMp4(file) : {};
}
