import { ByteReader } from "../io/byte-reader.ts";
import { damaged, Fault } from "../media/faults.ts";
import { ffmpegOutput } from "../media/ffmpeg.node.ts";
import type { MediaFile } from "../media/media-file.ts";
import { Tensor } from "../tensor/tensor.ts";
import { DEFAULT_MAX_BYTES, type ReadVideoOptions } from "./read-options.ts";
import type { Feed, Video, VideoInfo } from "./video.ts";

/** Each frame is a PPM image, which states its size: a file's headers may be wrong about that. */
const OUTPUT = "-r 1 -threads 1 -c:v ppm -f image2pipe".split(" ");
const PPM_HEADER = /^P6\n(\d+) (\d+)\n255\n$/;
const MAX_PPM_HEADER = 32;

/** All that is needed to have ffmpeg decode a clip. */
export interface Decoding {
  readonly file: MediaFile;
  readonly info: VideoInfo;
  readonly options: ReadVideoOptions;
  readonly feed: Feed;
  /** How many different frames it has. */
  readonly count: number;
  /** Of the clip, going by the headers. */
  readonly byteLength: number;
  receive(output: ByteReader): Promise<Tensor<"uint8">>;
}

/** Each clip goes to one of `outputs`. One whose feed has an `input` gets it from one of `inputs`. */
export function argumentsFor(
  clips: readonly Decoding[],
  inputs: readonly string[],
  outputs: readonly string[],
): string[] {
  let input = 0;
  const outputOf = ({ feed: { filters }, count, options: { size } }: Decoding, clip: number) => {
    const scale = `scale=${size ? `${size[1]}:${size[0]}:` : ""}flags=bilinear,format=rgb24`;
    const runs = filters.map((_, at) => `[run${at}]`);
    const branches = filters.map((filter, at) => `[${input++}:V:0]${filter},${scale}${runs[at]};`).join("");
    // One frame a second, in and out, so that no version of ffmpeg has cause to drop or repeat one.
    const join = `${runs.join("")}concat=n=${runs.length},settb=1,setpts=N[clip${clip}]`;
    const graph = ["-filter_complex", branches + join, "-map", `[clip${clip}]`];
    return [...graph, "-frames:v", `${count}`, ...OUTPUT, outputs[clip]];
  };
  return [
    ...["-xerror", "-copyts", "-filter_complex_threads", "1"],
    ...clips.flatMap(({ feed }, clip) => (feed.input ? [...feed.args, "-i", inputs[clip]] : feed.args)),
    ...clips.flatMap(outputOf),
  ];
}

/** [height, width], or undefined at the end of the output. */
async function readSize(output: ByteReader): Promise<number[] | undefined> {
  for (let text = ""; text.length < MAX_PPM_HEADER;) {
    const [byte] = await output.take(1);
    if (byte === undefined) break;
    text += String.fromCharCode(byte);
    const [, width, height] = PPM_HEADER.exec(text) ?? [];
    if (width) return [Number(height), Number(width)];
  }
  return undefined;
}

function toPlanes(pixels: Uint8Array, planes: Uint8Array): void {
  const area = pixels.length / 3;
  for (let i = 0, at = 0; i < area; i++, at += 3) {
    planes[i] = pixels[at];
    planes[i + area] = pixels[at + 1];
    planes[i + 2 * area] = pixels[at + 2];
  }
}

function checkBytes(count: number, [height, width]: readonly number[], maxBytes: number): number {
  const bytes = count * 3 * height * width;
  if (bytes <= maxBytes) return bytes;
  throw new Fault(
    "TOO_LARGE",
    `${count} frames of ${width} × ${height} would take ${bytes} bytes, and maxBytes is ${maxBytes}`,
    "Choose fewer frames or a smaller size, or raise maxBytes.",
  );
}

/** `frames` may be in any order, and may repeat. */
export async function planDecoding(
  file: MediaFile,
  video: Video,
  frames: readonly number[],
  options: ReadVideoOptions,
): Promise<Decoding> {
  const { size, maxBytes = DEFAULT_MAX_BYTES } = options;
  const byteLength = checkBytes(frames.length, size ?? [video.info.height, video.info.width], maxBytes);
  const places = frames.map((_, place) => place).sort((a, b) => frames[a] - frames[b]);
  const distinct = [...new Set(places.map((place) => frames[place]))];

  async function receive(output: ByteReader): Promise<Tensor<"uint8">> {
    let clip: Tensor<"uint8"> | undefined;
    let next = 0;
    for (const [done, frame] of distinct.entries()) {
      const found = await readSize(output);
      if (!found) throw damaged(`only ${done} of the ${distinct.length} frames could be decoded`);
      clip ??= new Tensor(
        new Uint8Array(checkBytes(frames.length, found, maxBytes)),
        [frames.length, 3, ...found],
        "uint8",
      );
      const pixels = await output.take(3 * found[0] * found[1]);
      for (; frames[places[next]] === frame; next++) toPlanes(pixels, clip.get(places[next]).data);
    }
    // Waits for the exit code, by which ffmpeg reports a frame that it had to patch up.
    await output.take(1);
    return clip as Tensor<"uint8">;
  }

  const feed = await video.feed(file, distinct);
  return { file, info: video.info, options, feed, count: distinct.length, byteLength, receive };
}

export async function decodeAlone(decoding: Decoding): Promise<Tensor<"uint8">> {
  const { file, options, receive } = decoding;
  for (let { feed } = decoding; ; feed = feed.fallback) {
    const args = argumentsFor([{ ...decoding, feed }], ["pipe:0"], ["pipe:1"]);
    const output = new ByteReader(ffmpegOutput(file, { ...options, args, input: feed.input }));
    try {
      return await receive(output);
    } catch (error) {
      if (!(feed.fallback && error instanceof Fault && error.kind === "DAMAGED")) throw error;
    } finally {
      await output.close();
    }
  }
}
