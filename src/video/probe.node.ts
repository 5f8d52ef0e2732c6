// Any other video. ffmpeg lists its packets without decoding them, and is later told which time stamps to keep.
import { damaged } from "../media/faults.ts";
import { ffmpegOutput, inputArguments } from "../media/ffmpeg.node.ts";
import type { MediaFile } from "../media/media-file.ts";
import type { MediaOptions } from "../media/open-media.ts";
import { MAX_FRAMES, tooManyFrames } from "./mp4/samples.ts";
import { type Feed, infoOf, lastAtMost, type Video } from "./video.ts";

const DEMUXERS = "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,gif";
const FLAGS = { key: 1, discard: 4 };
/** ffmpeg prints −2^63 for a time that it does not know. */
const UNKNOWN_BELOW = -(2 ** 62);
/** Opening the file again costs about as much as decoding this many frames. */
const MIN_JUMP = 16;
/** Each input has a decoder, with its own memory. */
const MAX_INPUTS = 16;

interface Packet {
  readonly dts: number;
  readonly pts: number;
  readonly duration: number;
  readonly flags: number;
}

async function listPackets(
  file: MediaFile,
  options: MediaOptions,
): Promise<{ header: string; packets: Packet[] }> {
  const args = [
    ...inputArguments(file, DEMUXERS),
    ..."-copyts -map 0:V:0 -c copy -f framecrc pipe:1".split(" "),
  ];
  const decoder = new TextDecoder();
  const packets: Packet[] = [];
  let [header, rest] = ["", ""];
  for await (const chunk of ffmpegOutput(file, { ...options, args })) {
    const lines = (rest + decoder.decode(chunk)).split("\n");
    rest = lines.pop() as string;
    for (const line of lines) {
      const [, dts, pts, duration] = line.split(",").map(Number);
      if (line.startsWith("#")) header += `${line}\n`;
      else packets.push({ dts, pts, duration, flags: Number(/F=(\w+)/.exec(line)?.[1] ?? FLAGS.key) });
    }
    if (packets.length > MAX_FRAMES) throw tooManyFrames();
  }
  return { header, packets };
}

/** True for the rising `values` of a variable. A tree, since ffmpeg limits how deep an expression may nest. */
function oneOf(variable: string, values: readonly number[], frames: readonly number[]): string {
  const last = values.length - 1;
  if (frames[last] - frames[0] === last) return `between(${variable},${values[0]},${values[last]})`;
  const half = values.length >> 1;
  const [low, high] = [[0, half], [half]].map((range) =>
    oneOf(variable, values.slice(...range), frames.slice(...range)),
  );
  return `(${low}+${high})`;
}

/** Parts `frames` where it pays to jump to a key frame. `keyOf` gives the number of a frame's key frame. */
function runsOf(frames: readonly number[], keyOf: (frame: number) => number, most: number): number[][] {
  const starts = frames
    .map((frame, at) => ({ at, saved: keyOf(frame) - frames[at - 1] }))
    .filter(({ saved }) => saved >= MIN_JUMP)
    .sort((a, b) => b.saved - a.saved)
    .slice(0, most - 1)
    .map(({ at }) => at)
    .sort((a, b) => a - b);
  return [0, ...starts].map((start, run) => frames.slice(start, starts[run]));
}

/** `canSeek` says that the container lists its key frames. In others, frames are counted from the start. */
export async function probeVideo(
  file: MediaFile,
  { canSeek, isTurned }: { canSeek: boolean; isTurned: boolean },
  options: MediaOptions,
): Promise<Video> {
  const { header, packets } = await listPackets(file, options);
  const [, numerator, denominator] = (/#tb 0: (\d+)\/(\d+)/.exec(header) ?? []).map(Number);
  const [, width, height] = (/#dimensions 0: (\d+)x(\d+)/.exec(header) ?? []).map(Number);
  if (!(numerator && width && height)) throw damaged("ffmpeg finds no picture in it");
  const ticksPerSecond = denominator / numerator;
  const hasTimes = packets.every(({ pts }) => pts > UNKNOWN_BELOW);
  const timeOf = ({ pts, dts }: Packet) => (hasTimes ? pts : dts);
  const shown = packets.filter(({ flags }) => !(flags & FLAGS.discard)).sort((a, b) => timeOf(a) - timeOf(b));
  const times = Float64Array.from(shown, timeOf);
  const keys = Float64Array.from(
    packets.filter(({ flags }) => flags & FLAGS.key),
    timeOf,
  ).sort();
  const last = times.length - 1;
  const end = times[last] + (shown[last]?.duration || times[last] - times[last - 1] || 1);
  const byTime = canSeek && hasTimes && times.every((time, at) => time !== times[at - 1]);

  function feed(source: MediaFile, frames: readonly number[]): Feed {
    const input = inputArguments(source, DEMUXERS);
    const counting = { args: input, filters: [`select='${oneOf("n", frames, frames)}'`] };
    if (!byTime) return counting;
    const keyTimeOf = (frame: number) => keys[lastAtMost(keys, times[frame])];
    const runs = runsOf(
      frames,
      (frame) => lastAtMost(times, keyTimeOf(frame)),
      source.local ? MAX_INPUTS : 1,
    );
    const seekTo = (time: number) =>
      time > times[0]
        ? ["-seek_timestamp", "1", "-noaccurate_seek", "-ss", `${Math.ceil((1e6 * time) / ticksPerSecond)}us`]
        : [];
    return {
      // With gradual refresh, the picture is not whole until well after a key frame.
      fallback: counting,
      args: runs.flatMap((run) => [...seekTo(keyTimeOf(run[0])), ...input]),
      filters: runs.map((run) => {
        const stamps = run.map((frame) => times[frame]);
        return `trim=end_pts=${stamps[stamps.length - 1] + 1},select='${oneOf("pts", stamps, run)}'`;
      }),
    };
  }
  return { info: infoOf(times, end, ticksPerSecond, isTurned ? [width, height] : [height, width]), feed };
}
