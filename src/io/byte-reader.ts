import type { Awaitable } from "../awaitable.ts";
import { allocateBytes } from "./local-source.node.ts";

/** A length may be only what a damaged file claims, so memory beyond this is taken as the bytes arrive. */
const TRUSTED_BYTES = 1 << 24;

/** Bytes in order, in pieces of the caller's choosing. */
export interface Cursor {
  /** Passes over `skip` bytes, and gives the next `length` in memory of their own; fewer only if there are not as many. */
  take(length: number, skip?: number): Awaitable<Uint8Array>;
  close(): Promise<unknown>;
}

/** A {@link Cursor} over chunks. It answers at once while its chunk lasts. */
export class ByteReader implements Cursor {
  readonly #chunks: AsyncGenerator<Uint8Array>;
  #chunk: Uint8Array = new Uint8Array(0);
  #at = 0;

  constructor(chunks: AsyncGenerator<Uint8Array>) {
    this.#chunks = chunks;
  }

  take(length: number, skip = 0): Awaitable<Uint8Array> {
    this.#at += skip;
    if (this.#at + length > this.#chunk.length) return this.#gather(length);
    this.#at += length;
    return this.#chunk.slice(this.#at - length, this.#at);
  }

  close(): Promise<unknown> {
    return this.#chunks.return(undefined);
  }

  async #gather(length: number): Promise<Uint8Array> {
    let bytes = allocateBytes(Math.min(length, TRUSTED_BYTES));
    for (let filled = 0; ;) {
      const part = this.#chunk.subarray(this.#at, this.#at + length - filled);
      if (filled + part.length > bytes.length) {
        const larger = allocateBytes(Math.min(length, 4 * (filled + part.length)));
        larger.set(bytes.subarray(0, filled));
        bytes = larger;
      }
      bytes.set(part, filled);
      filled += part.length;
      this.#at += part.length;
      if (filled === length) return bytes;
      const { done, value } = await this.#chunks.next();
      if (done) return bytes.slice(0, filled);
      this.#at -= this.#chunk.length;
      // Not a Buffer, whose slice() would not copy.
      this.#chunk = new Uint8Array(value.buffer, value.byteOffset, value.length);
    }
  }
}
