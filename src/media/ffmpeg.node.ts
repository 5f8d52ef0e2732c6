import { IoError } from "../errors.ts";
import { commandOutput } from "../io/command.node.ts";
import { environment } from "../workers/host.node.ts";
import { damaged, Fault } from "./faults.ts";
import type { MediaFile } from "./media-file.ts";
import type { FfmpegOptions, MediaOptions } from "./open-media.ts";

const CHUNK_BYTES = 2 ** 20;

/**
 * The arguments that make `file` an input. A path gets a protocol of its own, so no name can pass for an option or
 * an address, and only `formats` are tried, so no playlist in disguise can open other files. Anything else comes
 * on the standard input, which ffmpeg keeps in a temporary file so that it can seek.
 */
export function inputArguments({ local }: MediaFile, formats: string): string[] {
  const source = local
    ? ["-protocol_whitelist", "file", "-i", `file:${local.path}`]
    : ["-protocol_whitelist", "cache,pipe", "-read_ahead_limit", "-1", "-i", "cache:pipe:0"];
  return ["-threads", "1", "-format_whitelist", formats, ...source];
}

/** ffmpeg's first complaint, without the addresses and paths that it puts in front. */
function complaintIn(stderr: string): string {
  const lines = stderr.split(/\r?\n/).filter((line) => line && !/^\[cache|^\s+Last message/.test(line));
  return (lines[0] ?? "").replace(/^(\[.*?\] )+|^(file|cache|pipe):.*: /, "").replace(/\.$/, "");
}

export interface FfmpegJob extends Pick<MediaOptions, "ffmpeg" | "signal"> {
  readonly args: readonly string[];
  /** What goes to the standard input. Default: the file, unless it has a path. */
  readonly input?: Uint8Array;
  /** What else would serve, if ffmpeg is missing. */
  readonly alternative?: string;
}

/** The program, and the arguments that every run begins with. */
export function ffmpegCommand({ ffmpeg = environment().FFMPEG_PATH || "ffmpeg" }: FfmpegOptions): string[] {
  return [ffmpeg, "-nostdin", "-v", "error"];
}

/** What the user's ffmpeg writes. It runs without a shell, and is ended when the loop over its output is. */
export async function* ffmpegOutput(file: MediaFile, job: FfmpegJob): AsyncGenerator<Uint8Array> {
  const { args, input, alternative, signal } = job;
  const command = [...ffmpegCommand(job), ...args];
  async function* chunks() {
    if (input) yield input;
    else
      for (let at = 0; !file.local && at < file.size; at += CHUNK_BYTES)
        yield await file.read(at, at + CHUNK_BYTES);
  }
  let stderr: string;
  try {
    stderr = yield* commandOutput(command, { name: file.name, isLocal: false, chunks }, signal);
  } catch (error) {
    if (!(error instanceof IoError && error.code === "COMMAND_FAILED")) throw error;
    const cause = error.cause as { started: boolean; stderr: string };
    if (!cause.started) {
      throw new IoError(
        "FFMPEG_MISSING",
        `${file.name} needs ffmpeg, and "${command[0]}" could not be started. Install ffmpeg (apt install ffmpeg, brew ` +
          `install ffmpeg or winget install ffmpeg), or set FFMPEG_PATH${alternative ? `, or ${alternative}` : ""}.`,
      );
    }
    const complaint = complaintIn(cause.stderr);
    // Killed, or not an ffmpeg that works: the file may be sound.
    if (!complaint || /Unrecognized option|No such filter|shared libraries/.test(complaint)) throw error;
    if (/matches no streams/.test(cause.stderr))
      throw new Fault("EMPTY", "it has no track of the kind that is being read");
    if (/Decoder .* not found|no decoder found|not on whitelist/i.test(cause.stderr)) {
      throw new Fault("UNSUPPORTED", `ffmpeg says "${complaint}"`, "Convert it, or remove it.");
    }
    throw damaged(`ffmpeg says "${complaint}"`);
  }
  if (/ended prematurely/.test(stderr)) throw new Fault("TRUNCATED", "the file ends early");
}
