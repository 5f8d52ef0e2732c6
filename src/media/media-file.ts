import type { Awaitable } from "../awaitable.ts";

/** An encoded sound or video, wherever it is. It holds nothing open. */
export interface MediaFile {
  /** What errors call it. */
  readonly name: string;
  readonly size: number;
  /** For a file on this machine: its absolute path, and a text that changes when the file does. */
  readonly local?: { readonly path: string; readonly version: string };
  /** The part of the range that lies inside the file. The caller must not change it. */
  read(start: number, end: number): Awaitable<Uint8Array>;
}

export function fileOfBytes(name: string, { buffer, byteOffset, length }: Uint8Array): MediaFile {
  // A plain view, because a Buffer's methods differ.
  const bytes = new Uint8Array(buffer, byteOffset, length);
  return { name, size: length, read: (start, end) => bytes.subarray(start, end) };
}

/** The same file, read at least `length` bytes at a time, so that a walk over small headers costs few reads. */
export function buffered(file: MediaFile, length: number): MediaFile {
  let held: { start: number; bytes: Uint8Array } = { start: 0, bytes: new Uint8Array(0) };
  return {
    ...file,
    async read(start, end) {
      if (start < held.start || Math.min(end, file.size) > held.start + held.bytes.length) {
        held = { start, bytes: await file.read(start, Math.max(end, start + length)) };
      }
      return held.bytes.subarray(start - held.start, end - held.start);
    },
  };
}

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** A tag such as "RIFF". */
export const tagAt = (bytes: Uint8Array, at: number, length = 4): string =>
  String.fromCharCode(...bytes.subarray(at, at + length));
