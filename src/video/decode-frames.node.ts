import { ByteReader } from "../io/byte-reader.ts";
import { damaged, Fault } from "../media/faults.ts";
import { ffmpegOutput } from "../media/ffmpeg.node.ts";
import type { MediaFile } from "../media/media-file.ts";
import { Tensor } from "../tensor/tensor.ts";
import { DEFAULT_MAX_BYTES, type ReadVideoOptions } from "./read-options.ts";
import type { Feed, Video } from "./video.ts";

/** Each frame is a PPM image, which states its size: a file's headers may be wrong about that. */
const OUTPUT = "-r 1 -threads 1 -c:v ppm -f image2pipe pipe:1".split(" ");
const PPM_HEADER = /^P6\n(\d+) (\d+)\n255\n$/;
const MAX_PPM_HEADER = 32;

function argumentsFor({ args, filters }: Feed, count: number, size: ReadVideoOptions["size"]): string[] {
  const scale = `scale=${size ? `${size[1]}:${size[0]}:` : ""}flags=bilinear,format=rgb24`;
  const branches = filters.map((filter, at) => `[${at}:V:0]${filter},${scale}[run${at}];`).join("");
  // One frame a second, in and out, so that no version of ffmpeg has cause to drop or repeat one.
  const join = `${filters.map((_, at) => `[run${at}]`).join("")}concat=n=${filters.length},settb=1,setpts=N[clip]`;
  const graph = ["-filter_complex_threads", "1", "-filter_complex", branches + join, "-map", "[clip]"];
  return ["-xerror", "-copyts", ...args, ...graph, "-frames:v", `${count}`, ...OUTPUT];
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
export async function decodeFrames(
  file: MediaFile,
  video: Video,
  frames: readonly number[],
  options: ReadVideoOptions,
): Promise<Tensor<"uint8">> {
  const { size, maxBytes = DEFAULT_MAX_BYTES } = options;
  checkBytes(frames.length, size ?? [video.info.height, video.info.width], maxBytes);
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

  for (let feed = await video.feed(file, distinct); ; feed = feed.fallback) {
    const args = argumentsFor(feed, distinct.length, size);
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
