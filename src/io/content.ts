// What a stream reads of a file: its bytes, through the command if there is one, and unpacked if they are compressed.
import { invalid, isPlainObject } from "../checks.ts";
import { StateError } from "../errors.ts";
import { withLongHead } from "./bytes.ts";
import { compressionOf, unpack } from "./compression.node.ts";
import { SOURCE_OPTIONS, type SourceOptions } from "./file-set.ts";
import { refuseLfsPointer } from "./lfs-pointer.ts";
import type { ByteRange, FileInfo, Source } from "./source.ts";

export interface StreamOptions extends SourceOptions {
  /**
   * A program and its arguments, run without a shell for each file; its output is read instead. It gets the
   * file on its standard input, or its path in place of an argument "{}". A failing exit is an error.
   */
  readonly command?: readonly string[];
  /** How many files a loader has open at once, taking turns sample by sample. Default 8; 1 keeps their order. */
  readonly interleave?: number;
}

export const STREAM_OPTIONS = [...SOURCE_OPTIONS, "command", "interleave"];

/** A place in a file's content, as saved in states. */
export interface Place {
  readonly version: 1;
  /** Without its folder, so that data may move between runs. */
  readonly file: string;
  readonly size: number | null;
  /** Whether the content is the file's own bytes, so that `offset` can be jumped to. */
  readonly plain: boolean;
  readonly offset: number;
}

export interface Content {
  readonly start: Place;
  readonly chunks: AsyncGenerator<Uint8Array>;
}

export interface ContentOptions {
  readonly command?: readonly string[];
  readonly signal?: AbortSignal;
  /** A saved place to go on from. */
  readonly from?: Place;
  /** Whether each chunk is used up before the next is asked for. A local file's then share their memory. */
  readonly isBrief?: boolean;
}

/** Enough to tell what a file is. */
const HEAD_BYTES = 256;
/** How far past a range's end is asked for at first, when its last record may go on there. */
const OVERHANG_BYTES = 1024;
const BRIEF_CHUNK_BYTES = 1 << 18;

export function fileNameOf(source: Source): string {
  return source.name.replace(/^.*[\\/]/s, "");
}

/** A saved state, if it is one of this file's and has these counters. */
export function checkState<State>(state: unknown, source: Source, counters: readonly string[]): State {
  const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;
  if (!isPlainObject(state) || state.version !== 1 || !counters.every((name) => isCount(state[name]))) {
    const { message } = invalid(source.name, "the state", "what this stream's state() gave", state);
    throw new StateError("STATE_MALFORMED", message);
  }
  if (state.file !== fileNameOf(source)) throw otherFile(source, `it was saved in ${state.file}`);
  return state as State;
}

export function otherFile(source: Source, cause: string): StateError {
  return new StateError(
    "STATE_MISMATCH",
    `The state does not fit ${source.name}: ${cause}. Resume on the same files, or start the epoch anew.`,
  );
}

export async function openContent(
  source: Source,
  { command, signal, from, isBrief }: ContentOptions,
): Promise<Content> {
  let size: number | null = null;
  const offset = from?.offset ?? 0;
  const jump = from?.plain ? offset : 0;
  const onSize = (known: number) => {
    size = known;
    checkSize(source, known, from);
  };
  let spare: Uint8Array | undefined;
  const raw = withLongHead(
    command
      ? (await import("./command.node.ts")).commandOutput(command, source, signal)
      : source.chunks({ start: jump, signal, onSize, spare: () => spare }),
    HEAD_BYTES,
  );
  const { value: head } = await raw.next();
  if (jump === 0 && head) refuseLfsPointer(head, source.name);
  const packed = jump === 0 && head && compressionOf(head);
  // An unpacker reads ahead, so its chunks must last.
  if (isBrief && !packed && source.isLocal && (size ?? 0) > BRIEF_CHUNK_BYTES)
    spare = new Uint8Array(BRIEF_CHUNK_BYTES);
  const whole = prepend(head, raw);
  const chunks = packed ? unpack(whole, packed, source.name) : whole;
  return {
    start: { version: 1, file: fileNameOf(source), size, plain: size !== null && !packed, offset },
    chunks: offset > jump ? skipBytes(chunks, offset - jump, source) : chunks,
  };
}

/** A range of a file's own bytes. With `goesOn`, what follows it too, in growing requests as it is asked for. */
export function plainContent(
  source: Source,
  expect: FileInfo,
  [start, end]: ByteRange,
  { signal, from, goesOn }: Omit<ContentOptions, "command" | "isBrief"> & { goesOn?: boolean },
): Content {
  const { size } = expect;
  checkSize(source, size, from);
  async function* chunks() {
    if (!goesOn) return yield* source.chunks({ start, end, expect, signal });
    for (let at = start, overhang = OVERHANG_BYTES; at < size; overhang *= 4) {
      const stop = Math.max(at, end) + overhang;
      yield* source.chunks({ start: at, end: stop, expect, signal });
      at = stop;
    }
  }
  return {
    start: { version: 1, file: fileNameOf(source), size, plain: true, offset: start },
    chunks: chunks(),
  };
}

function checkSize(source: Source, size: number, from: Place | undefined): void {
  if (from && size !== (from.size ?? size))
    throw otherFile(source, `it had ${from.size} bytes, and has ${size}`);
}

// Not a generator: one that is closed before its first next() would leave `rest` open.
function prepend(head: Uint8Array | undefined, rest: AsyncGenerator<Uint8Array>): AsyncGenerator<Uint8Array> {
  let first = head;
  const chunks = {
    next() {
      const value = first;
      first = undefined;
      return value ? Promise.resolve({ done: false, value }) : rest.next();
    },
    return: () => rest.return(undefined),
    [Symbol.asyncIterator]: () => chunks,
  } as unknown as AsyncGenerator<Uint8Array>;
  return chunks;
}

async function* skipBytes(chunks: AsyncIterable<Uint8Array>, count: number, source: Source) {
  let left = count;
  for await (const chunk of chunks) {
    if (chunk.length > left) yield chunk.subarray(left);
    left = Math.max(0, left - chunk.length);
  }
  if (left > 0) throw otherFile(source, "it ends before the saved place");
}
