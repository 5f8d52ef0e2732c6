// ffmpeg takes as long to start as to decode a small clip, so a batch's clips share a process. Each has its own decoder,
// filters and socket there, which makes its pixels those that it would get alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Duplex } from "node:stream";
import { ByteReader } from "../io/byte-reader.ts";
import { onAbort } from "../io/on-abort.ts";
import { ffmpegCommand } from "../media/ffmpeg.node.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { isNode } from "../workers/host.node.ts";
import { argumentsFor, type Decoding, decodeAlone } from "./decode-frames.node.ts";

const FIRST_SOCKET = 3;
/** Four pictures of 720p. All decoders hold frames at once, and with larger ones the start hardly counts. */
const MOST_PIXELS = 2 ** 22;
/** Of coded and decoded frames. */
const MOST_BYTES = 2 ** 28;

/** Programs that decoded clips alone and not together, as a wrapper does that passes on no sockets. */
const unable = new Set<string>();

const programOf = ({ options }: Decoding) => ffmpegCommand(options)[0];

function fitTogether(group: readonly Decoding[]): boolean {
  const program = programOf(group[0]);
  const sum = (sizeOf: (each: Decoding) => number) => group.reduce((total, each) => total + sizeOf(each), 0);
  return (
    isNode &&
    process.platform !== "win32" &&
    !unable.has(program) &&
    group.every((each) => programOf(each) === program) &&
    sum(({ feed, byteLength }) => (feed.input?.length ?? Infinity) + byteLength) <= MOST_BYTES &&
    sum(({ info }) => info.height * info.width) <= MOST_PIXELS
  );
}

/** Undefined if anything went wrong: only a process of its own tells which clip is at fault. */
async function inOneProcess(group: readonly Decoding[]): Promise<Tensor<"uint8">[] | undefined> {
  const { options } = group[0];
  options.signal?.throwIfAborted();
  const [program, ...flags] = ffmpegCommand(options);
  const pipes = group.map((_, at) => `pipe:${FIRST_SOCKET + at}`);
  const child = spawn(program, [...flags, ...argumentsFor(group, pipes, pipes)], {
    stdio: ["ignore", "ignore", "ignore", ...pipes.map(() => "pipe" as const)],
  });
  const sockets = (child.stdio?.slice(FIRST_SOCKET) ?? []) as Duplex[];
  const stop = () => {
    child.kill("SIGKILL");
    for (const socket of sockets) socket?.destroy();
  };
  const stopListening = onAbort(options.signal, stop);
  try {
    const clips = group.map(async ({ feed, receive }, at) => {
      const socket = sockets[at].on("error", stop).end(feed.input);
      return receive(new ByteReader(socket[Symbol.asyncIterator]() as AsyncGenerator<Uint8Array>));
    });
    const [[code], ...decoded] = await Promise.all([once(child, "exit"), ...clips]);
    return code === 0 ? decoded : undefined;
  } catch {
    return undefined;
  } finally {
    stopListening();
    stop();
  }
}

/** A clip that is ready to be decoded, and how to hand over its outcome. */
interface Waiting {
  readonly decoding: Decoding;
  resolve(clip: Tensor<"uint8">): void;
  reject(error: unknown): void;
}

async function decodeGroup(group: readonly Waiting[]): Promise<void> {
  const decodings = group.map(({ decoding }) => decoding);
  const isShared = group.length > 1;
  const clips = isShared ? await inOneProcess(decodings).catch(() => undefined) : undefined;
  let failures = 0;
  for (const [at, { decoding, resolve, reject }] of group.entries()) {
    try {
      resolve(clips?.[at] ?? (await decodeAlone(decoding)));
    } catch (error) {
      failures++;
      reject(error);
    }
  }
  if (isShared && !clips && failures === 0) unable.add(programOf(decodings[0]));
}

/** Decodes clips with one process at a time. Each function opens a clip's file, and chooses its frames. */
export function decodeTogether(plans: readonly (() => Promise<Decoding>)[]): Promise<Tensor<"uint8">>[] {
  const outcomes = plans.map(() => Promise.withResolvers<Tensor<"uint8">>());
  async function decodeAll(): Promise<void> {
    const group: Waiting[] = [];
    for (const [at, { resolve, reject }] of outcomes.entries()) {
      const decoding = await plans[at]().catch(reject);
      if (!decoding) continue;
      if (!fitTogether([...group.map((each) => each.decoding), decoding])) await decodeGroup(group.splice(0));
      group.push({ decoding, resolve, reject });
    }
    await decodeGroup(group);
  }
  void decodeAll();
  return outcomes.map(({ promise }) => promise);
}
